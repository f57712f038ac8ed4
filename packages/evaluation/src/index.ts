import { definePlugin, type Plugin } from '@kindling-ml/core';
import { BinaryClassificationEvaluator } from './evaluators/binary.ts';
import { ConcordanceEvaluator } from './evaluators/concordance.ts';
import { MulticlassClassificationEvaluator } from './evaluators/multiclass.ts';
import { RegressionEvaluator } from './evaluators/regression.ts';
import { CrossValidator } from './tuning/cross-validator.ts';
import { FoldFilter } from './tuning/fold-filter.ts';
import { CrossValidatorModel, TrainValidationSplitModel } from './tuning/models.ts';
import { TrainValidationSplit } from './tuning/train-validation-split.ts';

export {
  BinaryClassificationEvaluator,
  ConcordanceEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
};
export { confusionMatrix, type ConfusionMatrix } from './evaluators/confusion-matrix.ts';
export {
  precisionRecallCurve,
  rocCurve,
  type PrecisionRecallCurve,
  type RocCurve,
} from './evaluators/curves.ts';
export { reliabilityCurve, type ReliabilityBin } from './evaluators/reliability.ts';

export { CrossValidator, CrossValidatorModel, TrainValidationSplit, TrainValidationSplitModel };
export { ParamGridBuilder, type ParamRange } from './tuning/grid-builder.ts';
export type { ParamMap, ParamSetting, ParamsByPath } from './tuning/param-paths.ts';
export type { Fold } from './tuning/trials.ts';

declare module '@kindling-ml/core' {
  interface Algorithms {
    BinaryClassificationEvaluator: BinaryClassificationEvaluator;
    MulticlassClassificationEvaluator: MulticlassClassificationEvaluator;
    RegressionEvaluator: RegressionEvaluator;
    ConcordanceEvaluator: ConcordanceEvaluator;
    CrossValidator: CrossValidator;
    TrainValidationSplit: TrainValidationSplit;
  }
}

export const evaluationPlugin: Plugin = definePlugin({
  name: '@kindling-ml/evaluation',
  algorithms: [
    BinaryClassificationEvaluator,
    MulticlassClassificationEvaluator,
    RegressionEvaluator,
    ConcordanceEvaluator,
    CrossValidator,
    TrainValidationSplit,
  ],
  models: [CrossValidatorModel, TrainValidationSplitModel, FoldFilter],
});
