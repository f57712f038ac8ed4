import { NaiveBayesModel } from '@kindling-ml/bayes';
import { KindlingError, PipelineModel, type ClassificationModel, type Transformer } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';
import { CrossValidatorModel, TrainValidationSplitModel } from '@kindling-ml/evaluation';
import { FMClassificationModel, FMRegressionModel } from '@kindling-ml/factorization';
import * as features from '@kindling-ml/features';
import { CalibratedClassificationModel, IsotonicRegressionModel } from '@kindling-ml/isotonic';
import * as linear from '@kindling-ml/linear';
import { OneVsRestModel } from '@kindling-ml/multiclass';
import {
  MultilayerPerceptronClassificationModel,
  MultilayerPerceptronRegressionModel,
} from '@kindling-ml/neural';
import { AFTSurvivalRegressionModel } from '@kindling-ml/survival';
import * as trees from '@kindling-ml/trees';
import type { Exporter, Scope } from './scope.ts';
import { naiveBayesScores } from './stages/bayes.ts';
import {
  exportIndexToString,
  exportOneHot,
  exportStringIndexer,
  exportVectorIndexer,
} from './stages/categories.ts';
import { exportFormula } from './stages/formula.ts';
import { exportAft, exportGlm } from './stages/generalized.ts';
import { calibratedScores, oneVsRestScores } from './stages/nested.ts';
import {
  exportAssembler,
  exportIdf,
  exportImputer,
  exportMinMaxScaler,
  exportStandardScaler,
} from './stages/numbers.ts';
import {
  exportClassifier,
  exportRegressor,
  type ClassScores,
  type Features,
  type Scorer,
} from './stages/predictor.ts';
import * as scorers from './stages/scorers.ts';
import { exportDateFeatures, exportHashingTf, exportTokenizer } from './stages/text-and-dates.ts';
import { exportTreeRegressor, treeScores } from './stages/trees.ts';

type Class<Stage> = abstract new (...args: never[]) => Stage;

function entry<Stage, Rest extends unknown[], Result>(
  Type: Class<Stage>,
  write: (stage: NoInfer<Stage>, ...rest: Rest) => Result,
): [unknown, (stage: never, ...rest: Rest) => Result] {
  return [Type, write];
}

function exportPipeline({ inputFields, stages }: PipelineModel, scope: Scope): void {
  scope.declare(inputFields);
  for (const stage of stages) exportStage(stage, scope);
}

// Both tables go by the class itself: a subclass may score in its own way.
const CLASSIFIERS = new Map<unknown, Scorer<never, ClassScores>>([
  entry(linear.LogisticRegressionModel, scorers.logisticScores),
  entry(linear.LinearSVCModel, scorers.svcScores),
  entry(trees.DecisionTreeClassificationModel, treeScores),
  entry(trees.RandomForestClassificationModel, treeScores),
  entry(trees.GBTClassificationModel, treeScores),
  entry(MultilayerPerceptronClassificationModel, scorers.networkScores),
  entry(FMClassificationModel, scorers.machineScores),
  entry(NaiveBayesModel, naiveBayesScores),
  entry(OneVsRestModel, oneVsRestScores(classScores)),
  entry(CalibratedClassificationModel, calibratedScores(classScores)),
]);

const STAGES = new Map<unknown, Exporter<never>>([
  ...Array.from(CLASSIFIERS.keys(), (Type) => [Type, exportClassifier(classScores)] as const),
  entry(PipelineModel, exportPipeline),
  entry(CrossValidatorModel, ({ bestModel }, scope: Scope) => exportStage(bestModel, scope)),
  entry(TrainValidationSplitModel, ({ bestModel }, scope: Scope) => exportStage(bestModel, scope)),
  entry(linear.LinearRegressionModel, exportRegressor<linear.LinearRegressionModel>(scorers.linearMargin)),
  entry(linear.GeneralizedLinearRegressionModel, exportGlm),
  entry(AFTSurvivalRegressionModel, exportAft),
  entry(trees.DecisionTreeRegressionModel, exportTreeRegressor),
  entry(trees.RandomForestRegressionModel, exportTreeRegressor),
  entry(trees.GBTRegressionModel, exportTreeRegressor),
  entry(MultilayerPerceptronRegressionModel, exportRegressor(scorers.networkOutput)),
  entry(FMRegressionModel, exportRegressor(scorers.machineMargin)),
  entry(IsotonicRegressionModel, exportRegressor(scorers.isotonicValue)),
  entry(features.DateFeatures, exportDateFeatures),
  entry(features.HashingTF, exportHashingTf),
  entry(features.IDFModel, exportIdf),
  entry(features.ImputerModel, exportImputer),
  entry(features.IndexToString, exportIndexToString),
  entry(features.MinMaxScalerModel, exportMinMaxScaler),
  entry(features.OneHotEncoderModel, exportOneHot),
  entry(features.RFormulaModel, exportFormula),
  entry(features.StandardScalerModel, exportStandardScaler),
  entry(features.StringIndexerModel, exportStringIndexer),
  entry(features.Tokenizer, exportTokenizer),
  entry(features.VectorAssembler, exportAssembler),
  entry(features.VectorIndexerModel, exportVectorIndexer),
]);

function find<Writer>(table: ReadonlyMap<unknown, Writer>, stage: Transformer): Writer {
  const writer = table.get(stage.constructor);
  if (writer) return writer;
  throw new KindlingError(
    'UNSUPPORTED',
    `${printable(stage.algorithm)} cannot be exported as code: its class is not one of Kindling's own. Serve this model with loadModel or modelFromJSON, and predictRow.`,
  );
}

function classScores(model: ClassificationModel, input: Features): ClassScores {
  return find(CLASSIFIERS, model)(model as never, input);
}

export function exportStage(stage: Transformer, scope: Scope): void {
  find(STAGES, stage)(stage as never, scope);
}
