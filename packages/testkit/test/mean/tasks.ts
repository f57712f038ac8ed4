import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import {
  REAL_LABELS,
  addInto,
  checkFeatures,
  checkedLabels,
  checkedWeights,
  partitionState,
  vectorsOf,
  type Task,
} from '@kindling-ml/core';
import wasm from './kernels/sum.ts?wasm';

const BLOCK_ROWS = 16;
const kernel = new Kernel<{ weightedSum(values: number, weights: number, count: number): number }>(wasm);

export const labelSums: Task<{ featuresCol: string; labelCol: string; weightCol?: string }, Float64Array> = {
  name: 'labelSums',
  run(partition, { featuresCol, labelCol, weightCol }) {
    checkFeatures(partition, featuresCol, vectorsOf(partition, featuresCol));
    const labels = checkedLabels(partition, labelCol, REAL_LABELS);
    const weights = checkedWeights(partition, weightCol) ?? new Float64Array(labels.length).fill(1);
    const { exports, arrays } = partitionState(partition, 'workspace', () =>
      kernel.workspace({ labels: [Float64Array, BLOCK_ROWS], weights: [Float64Array, BLOCK_ROWS] }),
    );
    let sum = 0;
    for (let start = 0; start < labels.length; start += BLOCK_ROWS) {
      const end = Math.min(start + BLOCK_ROWS, labels.length);
      copyBlock(arrays.labels, labels, start, end);
      copyBlock(arrays.weights, weights, start, end);
      sum += exports.weightedSum(arrays.labels.byteOffset, arrays.weights.byteOffset, end - start);
    }
    return Float64Array.of(
      sum,
      weights.reduce((a, b) => a + b, 0),
    );
  },
  merge: addInto,
};
