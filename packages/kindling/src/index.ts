import '@kindling-ml/bayes/register';
import '@kindling-ml/evaluation/register';
import '@kindling-ml/factorization/register';
import '@kindling-ml/features/register';
import '@kindling-ml/isotonic/register';
import '@kindling-ml/linear/register';
import '@kindling-ml/multiclass/register';
import '@kindling-ml/neural/register';
import '@kindling-ml/survival/register';
import '@kindling-ml/trees/register';

export {
  ClassificationModel,
  DenseVector,
  Estimator,
  Evaluator,
  KindlingError,
  Matrix,
  Model,
  Pipeline,
  PipelineModel,
  PredictionModel,
  ProbabilisticClassificationModel,
  RegressionModel,
  SparseVector,
  Stage,
  Transformer,
  Vectors,
  definePlugin,
  modelFromJSON,
  predictorOf,
  registry,
  summary,
  type AlgorithmDescription,
  type Cell,
  type ColumnMetadata,
  type Dataset,
  type Engine,
  type ErrorCode,
  type Field,
  type FitOptions,
  type FitWarning,
  type ModelJSON,
  type PipelineStage,
  type Plugin,
  type Progress,
  type Row,
  type Schema,
  type Vector,
  type VectorLike,
} from '@kindling-ml/core';
export { inline, threads, type InlineOptions, type ThreadsOptions } from '@kindling-ml/compute';
export * from '@kindling-ml/frame';
export * from '@kindling-ml/io';
// This takes the place of io's, and also opens Spark's folders.
export { loadModel } from './load-model.ts';

export * from '@kindling-ml/auto';
export * from '@kindling-ml/bayes';
export * from '@kindling-ml/codegen';
export * from '@kindling-ml/evaluation';
export * from '@kindling-ml/factorization';
export * from '@kindling-ml/features';
export * from '@kindling-ml/isotonic';
export * from '@kindling-ml/linear';
export * from '@kindling-ml/multiclass';
export * from '@kindling-ml/neural';
export * from '@kindling-ml/report';
export * from '@kindling-ml/spark';
export * from '@kindling-ml/survival';
export * from '@kindling-ml/trees';
