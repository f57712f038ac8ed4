import {
  CLASS_LABELS,
  checkFeatures,
  checkedLabels,
  checkedWeights,
  vectorsOf,
  type Partition,
  type Task,
} from '@kindling-ml/core';
import { areFinite, classWeightsOf } from '@kindling-ml/core/internal';
import { checkDomain } from './check-features.ts';
import { requireRoom } from './estimates.ts';
import type { ModelType } from './params.ts';
import {
  denseMoments,
  denseSums,
  mergeCounts,
  mergeMoments,
  sparseMoments,
  sparseSums,
  type Classes,
  type Counts,
  type Moments,
} from './statistics.ts';

interface Input {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol: string | undefined;
  readonly modelType: ModelType;
}

function classesOf(partition: Partition, { labelCol, weightCol }: Input, numFeatures: number): Classes {
  const labels = checkedLabels(partition, labelCol, CLASS_LABELS);
  const weights = checkedWeights(partition, weightCol);
  const classWeights = classWeightsOf(labels, weights);
  requireRoom(classWeights.length, numFeatures);
  return { labels, weights, classWeights };
}

export const countFeatures: Task<Input, Counts> = {
  name: 'countFeatures',
  run(partition, input) {
    const { featuresCol, modelType } = input;
    const features = vectorsOf(partition, featuresCol);
    const classes = classesOf(partition, input, features.size);
    const isBinary = modelType === 'bernoulli';
    const { sums, least } =
      features.layout === 'dense' ? denseSums(features, classes, isBinary) : sparseSums(features, classes);
    if (!areFinite(sums)) checkFeatures(partition, featuresCol, features);
    if (least < 0 || (isBinary && features.layout === 'sparse'))
      checkDomain(partition, featuresCol, features, modelType);
    return { classWeights: classes.classWeights, sums };
  },
  merge: mergeCounts,
};

export const measureFeatures: Task<Input, Moments> = {
  name: 'measureFeatures',
  run(partition, input) {
    const features = vectorsOf(partition, input.featuresCol);
    const classes = classesOf(partition, input, features.size);
    const moments =
      features.layout === 'dense' ? denseMoments(features, classes) : sparseMoments(features, classes);
    // Rows of no weight leave no trace in the moments.
    if (classes.weights?.includes(0) || !areFinite(moments.means))
      checkFeatures(partition, input.featuresCol, features);
    return moments;
  },
  merge: mergeMoments,
};
