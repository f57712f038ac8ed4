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

/** A thread keeps the trees that it used last for this long, since laying them out takes longer than most batches. */
const KEPT_MILLISECONDS = 30_000;

let latest: { readonly id: number; readonly scorer: BatchScorer } | undefined;
let expiry: ReturnType<typeof setTimeout> | undefined;

function scorerOf(trees: SharedTrees): BatchScorer {
  if (latest?.id !== trees.id) latest = { id: trees.id, scorer: batchScorer(trees) };
  clearTimeout(expiry);
  expiry = setTimeout(() => (latest = undefined), KEPT_MILLISECONDS);
  expiry.unref?.();
  return latest.scorer;
}

export const batchJob: RowJob<Batch> = {
  name: 'scoreTrees',
  prepare({ trees, values, scores, stride }) {
    const scorer = scorerOf(trees);
    return (start, end) => {
      const rows = values.subarray(start * trees.numFeatures, end * trees.numFeatures);
      scorer(rows, scores.subarray(start * stride, end * stride), stride);
      return true;
    };
  },
};
