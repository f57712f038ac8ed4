import {
  addInto,
  checkFeatures,
  checkedLabels,
  checkedWeights,
  vectorsOf,
  type Task,
} from '@kindling-ml/core';
import { Ensemble, addOutputs, type Combination } from './ensemble.ts';
import { labelRuleOf, lossAt, type Loss } from './losses.ts';

export interface RoundLossesInput {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
  readonly combination: Combination;
  readonly loss: Loss;
}

/** The weighted loss after each round of boosting, and then the total weight. */
export const roundLosses: Task<RoundLossesInput, Float64Array> = {
  name: 'roundLosses',
  run(partition, { featuresCol, labelCol, weightCol, combination, loss }) {
    const { numScores } = loss;
    const numClasses = Math.max(numScores, 2);
    const features = vectorsOf(partition, featuresCol);
    checkFeatures(partition, featuresCol, features, true);
    const knownClasses = {
      accepts: (label: number): boolean => Number.isInteger(label) && label >= 0 && label < numClasses,
      advice: `The model knows the classes 0 to ${numClasses - 1}: index the labels as in training.`,
    };
    const labels = checkedLabels(
      partition,
      labelCol,
      loss.type === 'logistic' ? knownClasses : labelRuleOf(loss.type),
    );
    const weights = checkedWeights(partition, weightCol);
    const ensemble = new Ensemble(features.size, combination);
    const walker = ensemble.walkerFor(features);
    const outputs = ensemble.outputs(walker);
    const sums = new Float64Array(ensemble.trees.length / numScores + 1);
    let scores = new Float64Array(0);
    walker.eachLeaf(features, partition.numRows, (tree, leaves, firstRow, count) => {
      if (tree === 0)
        scores = new Float64Array(count * numScores).map((_, at) => ensemble.baseScores[at % numScores]);
      addOutputs(scores, tree % numScores, numScores, outputs, 1, leaves, count);
      if ((tree + 1) % numScores !== 0) return;
      for (let i = 0; i < count; i++) {
        const weight = weights ? weights[firstRow + i] : 1;
        sums[Math.floor(tree / numScores)] +=
          weight * lossAt(loss, labels[firstRow + i], scores, i * numScores);
      }
    });
    sums[sums.length - 1] = weights ? weights.reduce((a, b) => a + b, 0) : partition.numRows;
    return sums;
  },
  merge: addInto,
};
