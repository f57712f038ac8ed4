// Times and predictions are each cut into one range per partition. A pair of rows then shares a range of time,
// or else a range of predictions, or else is ordered by its ranges alone. So the count is exact, and no
// process sees more than a range of rows.
import {
  REAL_LABELS,
  addInto,
  checkedLabels,
  checkedNumbers,
  checkedWeights,
  partitionState,
  type Exchange,
  type Partition,
  type Task,
} from '@kindling-ml/core';
import { rangeOf } from '../cuts.ts';
import { countPairs, type PairCounts, type SurvivalRows } from './count-pairs.ts';
import { REAL_PREDICTIONS } from './scores.ts';

interface SurvivalColumns {
  readonly labelCol: string;
  readonly predictionCol: string;
  readonly censorCol: string;
  readonly weightCol?: string;
}

interface Ranges extends SurvivalColumns {
  readonly timeCuts: readonly number[];
  readonly predictionCuts: readonly number[];
}

/** One range of time: the weight of its events and of all its rows, by range of predictions. */
export interface TimeRange {
  readonly events: Float64Array;
  readonly all: Float64Array;
}

const SAMPLES_PER_PARTITION = 128;
const FIELDS = ['times', 'predictions', 'events', 'weights'] as const;

function rowsOf(
  partition: Partition,
  { labelCol, predictionCol, censorCol, weightCol }: SurvivalColumns,
): SurvivalRows {
  const ones = (): Float64Array => new Float64Array(partition.numRows).fill(1);
  return partitionState(partition, 'survivalRows', () => ({
    times: checkedLabels(partition, labelCol, REAL_LABELS),
    predictions: checkedNumbers(partition, predictionCol, REAL_PREDICTIONS),
    events: censorCol
      ? checkedNumbers(partition, censorCol, {
          accepts: (flag) => flag === 0 || flag === 1,
          advice: 'It must be 1 where the event happened, and 0 where the row is censored.',
        })
      : ones(),
    weights: checkedWeights(partition, weightCol) ?? ones(),
  }));
}

function emptyRows(count: number): SurvivalRows {
  const [times, predictions, events, weights] = FIELDS.map(() => new Float64Array(count));
  return { times, predictions, events, weights };
}

/** Deals the rows out by the range that holds each one's key. */
function deal(rows: SurvivalRows, keys: Float64Array, cuts: readonly number[]): SurvivalRows[] {
  const ranges = new Int32Array(keys.length);
  const sizes = new Int32Array(cuts.length + 1);
  for (let row = 0; row < keys.length; row++) sizes[(ranges[row] = rangeOf(cuts, keys[row]))]++;
  const parcels = Array.from(sizes, emptyRows);
  for (const field of FIELDS) {
    const [source, targets] = [rows[field], parcels.map((parcel) => parcel[field])];
    sizes.fill(0);
    for (let row = 0; row < keys.length; row++) targets[ranges[row]][sizes[ranges[row]]++] = source[row];
  }
  return parcels;
}

function join(parcels: readonly SurvivalRows[]): SurvivalRows {
  const rows = emptyRows(parcels.reduce((count, parcel) => count + parcel.times.length, 0));
  let filled = 0;
  for (const parcel of parcels) {
    for (const field of FIELDS) rows[field].set(parcel[field], filled);
    filled += parcel.times.length;
  }
  return rows;
}

export function addPairs(a: PairCounts, b: PairCounts): PairCounts {
  return {
    concordant: a.concordant + b.concordant,
    discordant: a.discordant + b.discordant,
    tied: a.tied + b.tied,
  };
}

/** Evenly spaced rows, from which to choose the cuts. */
export const survivalSample: Task<SurvivalColumns, { times: number[]; predictions: number[] }> = {
  name: 'survivalSample',
  run(partition, columns) {
    const { times, predictions } = rowsOf(partition, columns);
    const length = Math.min(SAMPLES_PER_PARTITION, times.length);
    const sample = (values: Float64Array): number[] =>
      Array.from({ length }, (_, i) => values[Math.floor((i * values.length) / length)]);
    return { times: sample(times), predictions: sample(predictions) };
  },
  merge: (a, b) => ({ times: a.times.concat(b.times), predictions: a.predictions.concat(b.predictions) }),
};

/** The pairs within each range of time. */
export const pairsByTime: Exchange<Ranges, SurvivalRows, { pairs: PairCounts; ranges: TimeRange[] }> = {
  name: 'pairsByTime',
  send(partition, input) {
    const rows = rowsOf(partition, input);
    return deal(rows, rows.times, input.timeCuts);
  },
  receive(_, parcels, { predictionCuts }) {
    const rows = join(parcels);
    const events = new Float64Array(predictionCuts.length + 1);
    const all = events.slice();
    for (let row = 0; row < rows.times.length; row++) {
      const range = rangeOf(predictionCuts, rows.predictions[row]);
      events[range] += rows.events[row] * rows.weights[row];
      all[range] += rows.weights[row];
    }
    return { pairs: countPairs(rows, true), ranges: [{ events, all }] };
  },
  merge: (a, b) => ({ pairs: addPairs(a.pairs, b.pairs), ranges: [...a.ranges, ...b.ranges] }),
};

/** The pairs within each range of predictions that lie in different ranges of time. */
export const pairsByPrediction: Exchange<Ranges, SurvivalRows, PairCounts> = {
  name: 'pairsByPrediction',
  send(partition, input) {
    const rows = rowsOf(partition, input);
    const times = rows.times.map((time) => rangeOf(input.timeCuts, time));
    return deal({ ...rows, times }, rows.predictions, input.predictionCuts);
  },
  receive: (_, parcels) => countPairs(join(parcels), false),
  merge: addPairs,
};

/** The pairs that share neither a range of time nor a range of predictions. */
export function pairsAcrossRanges(ranges: readonly TimeRange[]): PairCounts {
  const counts = { concordant: 0, discordant: 0, tied: 0 };
  const later = new Float64Array(ranges.length);
  for (const { events, all } of ranges.toReversed()) {
    for (let low = 0, high = later.length - 1, lower = 0, higher = 0; high >= 0; low++, high--) {
      counts.discordant += events[low] * lower;
      counts.concordant += events[high] * higher;
      lower += later[low];
      higher += later[high];
    }
    addInto(later, all);
  }
  return counts;
}
