import type { VectorColumn } from '@kindling-ml/core';

/** Writes the scores of rows `start` to `end`, each row's at the start of its `stride` entries. */
export type BatchScorer = (
  features: VectorColumn,
  start: number,
  end: number,
  scores: Float64Array,
  stride: number,
) => void;

/** The scorer that has `addTrees` add to `sums`, for as many rows at a time as those have room for. */
export function inBlocks(
  baseScores: Float64Array,
  sums: Float64Array,
  addTrees: (features: VectorColumn, firstRow: number, count: number) => void,
): BatchScorer {
  const numScores = baseScores.length;
  const blockRows = sums.length / numScores;
  return (features, start, end, scores, stride) => {
    for (let firstRow = start; firstRow < end; firstRow += blockRows) {
      const count = Math.min(blockRows, end - firstRow);
      for (let k = 0; k < numScores; k++)
        for (let row = 0; row < count; row++) sums[row * numScores + k] = baseScores[k];
      addTrees(features, firstRow, count);
      for (let k = 0; k < numScores; k++)
        for (let row = 0; row < count; row++)
          scores[(firstRow + row) * stride + k] = sums[row * numScores + k];
    }
  };
}
