import type { RowJob } from '@kindling-ml/compute/internal';
import { batchScorer, type BatchScorer } from './batch-scorer.ts';
import type { SharedTrees } from './shared-trees.ts';

export interface Batch {
  readonly trees: SharedTrees;
  readonly values: Float64Array;
  /** Each row's scores go at the start of its `stride` entries. */
  readonly scores: Float64Array;
  readonly stride: number;
}

/** A thread keeps the trees that it used last, until memory is next collected. */
let latest: { readonly id: number; readonly scorer: WeakRef<BatchScorer> } | undefined;

export const batchJob: RowJob<Batch> = {
  name: 'scoreTrees',
  prepare({ trees, values, scores, stride }) {
    const scorer = (latest?.id === trees.id && latest.scorer.deref()) || batchScorer(trees);
    latest = { id: trees.id, scorer: new WeakRef(scorer) };
    return (start, end) => {
      const rows = values.subarray(start * trees.numFeatures, end * trees.numFeatures);
      scorer(rows, scores.subarray(start * stride, end * stride), stride);
      return true;
    };
  },
};
