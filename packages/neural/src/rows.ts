// Which rows of a partition train, validate or fill a mini-batch. Draws go by the row's number in the whole dataset.
import {
  checkedNumbers,
  checkedWeights,
  deriveSeed,
  partitionState,
  randomAt,
  type Partition,
  type ValueRule,
} from '@kindling-ml/core';

/** The streams that a fit's seed is split into. */
export const STREAMS = { weights: 0, validation: 1, firstEpoch: 2 } as const;

/** What every task of one fit is told. */
export interface Problem {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
  readonly validationIndicatorCol?: string;
  readonly validationFraction: number;
  readonly seed: number;
  readonly isClassifier: boolean;
}

/** Batch `index` of the `count` into which an epoch deals the training rows. */
export interface Batch {
  readonly epoch: number;
  readonly index: number;
  readonly count: number;
}

/** Row positions in ascending order. A row of weight 0 is in neither list. */
export interface RowSplit {
  readonly training: Int32Array;
  readonly validation: Int32Array;
  readonly weights?: Float64Array;
}

const INDICATORS: ValueRule = {
  accepts: (value) => value === 0 || value === 1,
  advice: 'A validation indicator must be true or false, or 1 or 0.',
};

export function splitOf(partition: Partition, problem: Problem): RowSplit {
  return partitionState(partition, 'split', () => {
    const { validationIndicatorCol, validationFraction } = problem;
    const weights = checkedWeights(partition, problem.weightCol);
    const indicators = validationIndicatorCol
      ? checkedNumbers(partition, validationIndicatorCol, INDICATORS)
      : undefined;
    const stream = deriveSeed(problem.seed, STREAMS.validation);
    const rows = new Int32Array(partition.numRows);
    let [front, back] = [0, rows.length];
    for (let row = 0; row < rows.length; row++) {
      if (weights?.[row] === 0) continue;
      const isHeldOut = indicators
        ? indicators[row] === 1
        : randomAt(stream, partition.firstRow + row) < validationFraction;
      rows[isHeldOut ? --back : front++] = row;
    }
    return { training: rows.subarray(0, front), validation: rows.subarray(back).reverse(), weights };
  });
}

/** Each row draws its batch for the epoch, so batches vary a little in size, and no partition need know another. */
export function batchOf(partition: Partition, problem: Problem, { epoch, index, count }: Batch): Int32Array {
  const { training } = splitOf(partition, problem);
  const deal = partitionState(partition, 'deal', () => ({
    epoch: -1,
    rows: new Int32Array(training.length),
    ends: new Int32Array(0),
  }));
  const { rows } = deal;
  if (deal.epoch !== epoch) {
    const stream = deriveSeed(problem.seed, STREAMS.firstEpoch + epoch);
    const batches = training.map((row) => Math.floor(count * randomAt(stream, partition.firstRow + row)));
    // A counting sort: `ends` holds each batch's start, until its rows are placed.
    const ends = (deal.ends = new Int32Array(count + 1));
    for (let i = 0; i < batches.length; i++) ends[batches[i] + 1]++;
    for (let batch = 1; batch < count; batch++) ends[batch] += ends[batch - 1];
    for (let i = 0; i < batches.length; i++) rows[ends[batches[i]]++] = training[i];
    deal.epoch = epoch;
  }
  return rows.subarray(index > 0 ? deal.ends[index - 1] : 0, deal.ends[index]);
}
