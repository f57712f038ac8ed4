import {
  FitContext,
  KindlingError,
  featureSpaceOf,
  requireWeight,
  type Dataset,
  type FitOptions,
  type PredictionModel,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { Combination } from './ensemble.ts';
import type { Loss } from './losses.ts';
import { roundLosses } from './round-losses-task.ts';
import source from './round-losses-task.ts?bundle';

const NANOSECONDS_PER_TREE = 20;

/** The mean loss on labelled rows after each round of a boosted model. */
export function evaluateRounds(
  model: PredictionModel,
  combination: Combination,
  loss: Loss,
  data: Dataset,
  options: FitOptions,
): Promise<number[]> {
  const { featuresCol, labelCol, weightCol } = model.params;
  return FitContext.run(model.algorithm, options, async (context) => {
    const { numFeatures } = featureSpaceOf(data, featuresCol);
    if (numFeatures !== model.numFeatures) {
      throw new KindlingError(
        'VECTOR_LENGTH',
        `Column ${quote(featuresCol)} has vectors of length ${numFeatures}, but ${model.algorithm} was trained on ${model.numFeatures} features. Give the same features, in the same order, as in training.`,
      );
    }
    const partitions = await context.open(data, {
      columns: [featuresCol, labelCol, weightCol],
      tasks: { source },
      costPerValue: (NANOSECONDS_PER_TREE * combination.trees.length) / numFeatures,
    });
    const sums = await partitions.aggregate(roundLosses, {
      featuresCol,
      labelCol,
      weightCol,
      combination,
      loss,
    });
    const weight = sums[sums.length - 1];
    requireWeight(weight, weightCol);
    return Array.from(sums.subarray(0, -1), (sum) => sum / weight);
  });
}
