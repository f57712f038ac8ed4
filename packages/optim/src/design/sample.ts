import { partitionState, randomAt, type Partition } from '@kindling-ml/core';
import { subsetOf } from './subset.ts';

const SAMPLE_SEED = 0x5a3b1e;

/**
 * A copy of one row in every `stride`, as a partition with a state of its own, so that any pass can run on it.
 * It is kept until the data is closed, may be empty, and has the same rows however the data is partitioned.
 * A stride of 1 gives the partition itself. Check the rows first: errors here would misnumber them.
 */
export function sampleOf(partition: Partition, stride: number): Partition {
  if (stride <= 1) return partition;
  return partitionState(partition, `sample of 1 in ${stride}`, () => {
    const { firstRow, numRows } = partition;
    const rows: number[] = [];
    // A random row from each run, so that neither sorted nor periodic data can bias the sample.
    for (let run = Math.floor(firstRow / stride); run * stride < firstRow + numRows; run++) {
      const row = Math.floor((run + randomAt(SAMPLE_SEED, run)) * stride) - firstRow;
      if (row >= 0 && row < numRows) rows.push(row);
    }
    return subsetOf(partition, rows);
  });
}
