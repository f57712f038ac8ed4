import type { RowJob } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import { batchScorer } from './batch-scorer.ts';
import type { BatchScorer } from './blocks.ts';
import type { SharedTrees } from './shared-trees.ts';
import { walkScorer } from './walk-scorer.ts';

export interface Batch {
  readonly trees: SharedTrees;
  readonly features: VectorColumn;
  /** Whether the trees should stay laid out for as long as the model lives, as they must to repay small batches. */
  readonly keepsLayout: boolean;
  /** Each row's scores go at the start of its `stride` entries. */
  readonly scores: Float64Array;
  readonly stride: number;
}

/** A thread keeps the trees that it used last for this long, since laying them out takes longer than most batches. */
const KEPT_MILLISECONDS = 30_000;

let latest: { readonly id: number; readonly scorer: BatchScorer } | undefined;
let expiry: ReturnType<typeof setTimeout> | undefined;

/** Only the calling thread finds anything here, since a worker gets a new copy of the object with each batch. */
const kept = new WeakMap<SharedTrees, BatchScorer>();

function latestScorer(trees: SharedTrees): BatchScorer {
  if (latest?.id !== trees.id)
    latest = { id: trees.id, scorer: (trees.suitsBins ? batchScorer : walkScorer)(trees) };
  clearTimeout(expiry);
  expiry = setTimeout(() => (latest = undefined), KEPT_MILLISECONDS);
  expiry.unref?.();
  return latest.scorer;
}

export const batchJob: RowJob<Batch> = {
  name: 'scoreTrees',
  prepare({ trees, features, keepsLayout, scores, stride }) {
    const scorer = kept.get(trees) ?? latestScorer(trees);
    if (keepsLayout) kept.set(trees, scorer);
    return (start, end) => {
      scorer(features, start, end, scores, stride);
      return true;
    };
  },
};
