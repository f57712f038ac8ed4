// What every user of Kindling needs.
export { KindlingError, type ErrorCode } from './errors.ts';
export { Matrix } from './linalg/matrix.ts';
export { DenseVector, SparseVector, Vectors, type Vector, type VectorLike } from './linalg/vector.ts';
export {
  definePlugin,
  registry,
  type AlgorithmDescription,
  type Algorithms,
  type ParamDescription,
  type ParamsOf,
  type Plugin,
} from './registry.ts';
export type { Json, ModelJSON, StageJSON } from './saving/json.ts';
export { modelFromJSON } from './saving/model-from-json.ts';
export {
  ClassificationModel,
  ProbabilisticClassificationModel,
  type ClassifierState,
} from './stages/classification-model.ts';
export { Estimator } from './stages/estimator.ts';
export { Evaluator } from './stages/evaluator.ts';
export { predictorOf, summary } from './stages/inspect.ts';
export { Model } from './stages/model.ts';
export { PipelineModel, type InputField } from './stages/pipeline-model.ts';
export { Pipeline, type PipelineStage } from './stages/pipeline.ts';
export { PredictionModel } from './stages/prediction-model.ts';
export { RegressionModel } from './stages/regression-model.ts';
export { Stage, type AnyParams } from './stages/stage.ts';
export { Transformer } from './stages/transformer.ts';
export { FitContext, type FitOptions, type FitWarning, type Progress } from './training/fit-context.ts';

// Declaring an algorithm.
export {
  param,
  type Param,
  type ParamInput,
  type ParamKind,
  type ParamSpecs,
  type ParamValues,
  type Range,
} from './params/param.ts';
export {
  classifierParams,
  predictorParams,
  probabilisticClassifierParams,
  sharedParams,
  type ClassifierParams,
  type PredictorParams,
  type ProbabilisticClassifierParams,
} from './params/shared.ts';
export type { SavedLimits, SavedState } from './saving/saved-state.ts';
export type {
  Capabilities,
  CheckHints,
  StageClass,
  StageDefinition,
  StageTask,
} from './stages/definition.ts';

// Training on partitions.
export {
  addInto,
  partitionState,
  type Dataset,
  type Engine,
  type Exchange,
  type OpenRequest,
  type Partition,
  type Partitions,
  type TableTransform,
  type Task,
  type TaskModule,
} from './engine.ts';
export { deriveSeed, randomAt } from './random.ts';
export {
  CLASS_LABELS,
  REAL_LABELS,
  checkFeatures,
  checkedLabels,
  checkedNumbers,
  checkedWeights,
  requireWeight,
  type ValueRule,
} from './training/check-rows.ts';
export {
  classSpaceOf,
  featureSpaceOf,
  restoreClassSpace,
  restoreFeatureSpace,
  type ClassSpace,
  type FeatureSpace,
} from './training/feature-space.ts';
export type { Classifier } from './training/nested-classifier.ts';

// Reading and writing columns.
export {
  appendColumns,
  numbersOf,
  requireColumn,
  requireField,
  rowNumber,
  vectorsOf,
} from './table/access.ts';
export type { Cell, Row } from './table/cells.ts';
export type {
  Column,
  ColumnMetadata,
  DenseColumn,
  Field,
  NumericColumn,
  Schema,
  SparseColumn,
  StringColumn,
  Table,
  VectorColumn,
  WordsColumn,
} from './table/column.ts';

// Describing a model.
export { formatNumber } from './format.ts';
