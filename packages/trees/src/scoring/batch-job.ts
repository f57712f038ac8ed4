import {
  MOST_SCORES,
  OutputWriter,
  copyBlock,
  type RowJob,
  type ScoringInput,
} from '@kindling-ml/compute/internal';
import { batchScorer } from './batch-scorer.ts';
import type { BlockScorer } from './blocks.ts';
import type { SharedTrees } from './shared-trees.ts';
import { walkScorer } from './walk-scorer.ts';

export interface BatchModel {
  readonly trees: SharedTrees;
  /** Whether the trees should stay laid out for as long as the model lives, as they must to repay small batches. */
  readonly keepsLayout: boolean;
  /** The number of raw scores in a row: two where one margin stands for two classes. */
  readonly width: number;
  readonly divisor: number;
  /** A score is kept within so far of 0. */
  readonly bound: number;
}

/** A thread keeps the trees that it used last for this long, since laying them out takes longer than most batches. */
const KEPT_MILLISECONDS = 30_000;

let latest: { readonly id: number; readonly scorer: BlockScorer } | undefined;
let expiry: ReturnType<typeof setTimeout> | undefined;

/** Only the calling thread finds anything here, since a worker gets a new copy of the object with each batch. */
const kept = new WeakMap<SharedTrees, BlockScorer>();

function latestScorer(trees: SharedTrees): BlockScorer {
  if (latest?.id !== trees.id)
    latest = { id: trees.id, scorer: (trees.suitsBins ? batchScorer : walkScorer)(trees) };
  clearTimeout(expiry);
  expiry = setTimeout(() => (latest = undefined), KEPT_MILLISECONDS);
  expiry.unref?.();
  return latest.scorer;
}

/** Writes the raw scores of `count` rows of `sums`, from row `first` on. */
function writeRaw(
  model: BatchModel,
  sums: Float64Array,
  first: number,
  count: number,
  raw: Float64Array,
): void {
  const { trees, width, divisor, bound } = model;
  if (width > trees.baseScores.length) {
    for (let row = 0; row < count; row++) raw[2 * row] = 0 - (raw[2 * row + 1] = sums[first + row]);
    return;
  }
  copyBlock(raw, sums, first * width, (first + count) * width);
  if (divisor === 1 && bound === Infinity) return;
  for (let at = 0; at < count * width; at++) raw[at] = Math.max(-bound, Math.min(bound, raw[at] / divisor));
}

export const batchJob: RowJob<ScoringInput<BatchModel>> = {
  name: 'scoreTrees',
  prepare({ model, features, link, outputs }) {
    const { trees, width } = model;
    const scorer = kept.get(trees) ?? latestScorer(trees);
    if (model.keepsLayout) kept.set(trees, scorer);
    const writer = new OutputWriter(link, width, outputs);
    const runRows = Math.floor(MOST_SCORES / width);
    return (start, end) => {
      for (let firstRow = start; firstRow < end; firstRow += scorer.blockRows) {
        const count = Math.min(scorer.blockRows, end - firstRow);
        const sums = scorer.score(features, firstRow, count);
        if (!sums) return false;
        for (let row = 0; row < count; row += runRows) {
          const rows = Math.min(runRows, count - row);
          writeRaw(model, sums, row, rows, writer.scores);
          if (!writer.write(firstRow + row, rows)) return false;
        }
      }
      return true;
    };
  },
};
