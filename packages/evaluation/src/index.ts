import { definePlugin, type Plugin } from '@kindling-ml/core';
import { BinaryClassificationEvaluator } from './evaluators/binary.ts';
import { ConcordanceEvaluator } from './evaluators/concordance.ts';
import { MulticlassClassificationEvaluator } from './evaluators/multiclass.ts';
import { RegressionEvaluator } from './evaluators/regression.ts';

export {
  BinaryClassificationEvaluator,
  ConcordanceEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
};
export {
  confusionMatrix,
  precisionRecallCurve,
  reliabilityCurve,
  rocCurve,
  type ConfusionMatrix,
  type PrecisionRecallCurve,
  type ReliabilityBin,
  type RocCurve,
} from './evaluators/curves.ts';

declare module '@kindling-ml/core' {
  interface Algorithms {
    BinaryClassificationEvaluator: BinaryClassificationEvaluator;
    MulticlassClassificationEvaluator: MulticlassClassificationEvaluator;
    RegressionEvaluator: RegressionEvaluator;
    ConcordanceEvaluator: ConcordanceEvaluator;
  }
}

export const evaluationPlugin: Plugin = definePlugin({
  name: '@kindling-ml/evaluation',
  algorithms: [
    BinaryClassificationEvaluator,
    MulticlassClassificationEvaluator,
    RegressionEvaluator,
    ConcordanceEvaluator,
  ],
  models: [],
});
