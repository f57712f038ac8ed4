import type { VectorColumn } from '@kindling-ml/core';

/** Trees in a kernel's memory, which score a block of rows at a time. */
export interface BlockScorer {
  readonly blockRows: number;
  /** Each row's scores, which last until the next block; undefined if a feature is infinite. */
  score(features: VectorColumn, firstRow: number, count: number): Float64Array | undefined;
}

/** The scorer whose `addTrees` adds to `sums`, for as many rows as those have room for, or returns false. */
export function inBlocks(
  baseScores: Float64Array,
  sums: Float64Array,
  addTrees: (features: VectorColumn, firstRow: number, count: number) => boolean,
): BlockScorer {
  const numScores = baseScores.length;
  return {
    blockRows: sums.length / numScores,
    score(features, firstRow, count) {
      const end = count * numScores;
      sums.set(baseScores);
      for (let filled = numScores; filled < end; filled *= 2)
        sums.copyWithin(filled, 0, Math.min(filled, end - filled));
      return addTrees(features, firstRow, count) ? sums : undefined;
    },
  };
}
