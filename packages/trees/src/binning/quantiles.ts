import { deriveSeed, randomAt, vectorsOf, type Exchange } from '@kindling-ml/core';
import type { Thresholds } from './bins.ts';
import { flatRowsOf, type FlatRows } from './flat-rows.ts';
import type { Constants } from './rare-values.ts';
import { ROLES, STREAMS, targetsOf, type Targets } from './survey.ts';
import { ThresholdFinder, type Entries } from './thresholds.ts';

/** A rare feature's bins are cut back until each holds this share of an ordinary bin's rows, or this few are left. */
const LEAST_BIN_SHARE = 1 / 16;
const FEWEST_BINS = 8;
/** Fewer entries are moved one by one. */
const LEAST_RUN_TO_COPY = 32;
/** So many dense features are placed at a time, which keeps the end of each one's list in the cache. */
const DENSE_BAND = 128;

export interface QuantileInput {
  readonly featuresCol: string;
  readonly categorical: ReadonlySet<number>;
  readonly seed: number;
  /** The share of the training rows to look at. */
  readonly rate: number;
  readonly bins: number;
  readonly followsSpark: boolean;
  /** Whether features that are nearly always 0 get fewer bins, which keeps a wide table's histograms small. */
  readonly thinsRareFeatures: boolean;
  /** If given, a feature gets no thresholds unless so many training rows have it other than 0. */
  readonly leastEntries?: number;
  readonly listsConstants: boolean;
}

/** What one partition found for its features. */
export interface SampledCuts extends Thresholds {
  readonly constants: Constants;
}

/** The sampled entries other than 0 of the features that one partition looks after, feature by feature. */
interface Sample extends Entries {
  /** The features are `index`, `index + count` and so on. */
  readonly count: number;
  readonly ends: Int32Array;
  /** With `leastEntries`: how many entries each feature has in all the training rows. */
  readonly totals?: Int32Array;
  readonly rows: number;
  /** Weights are added up by the receiver, in row order, so that the sum is the same on every engine. */
  readonly rowWeights?: Float64Array;
}

function countEntries(
  { values, size, offsets, indices }: FlatRows,
  rows: Int32Array,
  counts: Int32Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    const start = offsets ? offsets[rows[i]] : rows[i] * size;
    for (let at = start, end = offsets ? offsets[rows[i] + 1] : start + size; at < end; at++)
      if (values[at] !== 0) counts[indices ? indices[at] : at - start]++;
  }
}

/** Writes the rows' entries other than 0 at each feature's cursor or, if there are `weights`, their rows' weights. */
function placeEntries(
  { values, size, offsets, indices }: FlatRows,
  rows: Int32Array,
  weights: Float64Array | undefined,
  cursors: Int32Array,
  placed: Float64Array,
): void {
  const band = offsets ? size : DENSE_BAND;
  for (let first = 0; first < size; first += band) {
    const last = Math.min(size, first + band);
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      const start = offsets ? offsets[row] : row * size;
      for (let at = start + first, end = offsets ? offsets[row + 1] : start + last; at < end; at++)
        if (values[at] !== 0)
          placed[cursors[indices ? indices[at] : at - start]++] = weights ? weights[row] : values[at];
    }
  }
}

function listSampled(
  roles: Uint8Array,
  firstRow: number,
  stream: number,
  rate: number,
  rows: Int32Array,
): number {
  let count = 0;
  for (let row = 0; row < roles.length; row++)
    if (roles[row] === ROLES.training && (rate >= 1 || randomAt(stream, firstRow + row) < rate))
      rows[count++] = row;
  return count;
}

function sampledRows({ roles, firstRow }: Targets, stream: number, rate: number): Int32Array {
  const rows = new Int32Array(roles.length);
  return rows.subarray(0, listSampled(roles, firstRow, stream, rate, rows));
}

function entryCounts(features: FlatRows, rows: Int32Array): Int32Array {
  const counts = new Int32Array(features.size);
  countEntries(features, rows, counts);
  return counts;
}

/** Copies a feature's entries from every sample to the front of `room`. */
function gather(
  samples: readonly Sample[],
  position: number,
  part: keyof Entries,
  room: Float64Array,
): Float64Array {
  let length = 0;
  for (const sample of samples) {
    const all = sample[part] as Float64Array;
    const end = sample.ends[position];
    let at = position > 0 ? sample.ends[position - 1] : 0;
    if (end - at < LEAST_RUN_TO_COPY) while (at < end) room[length++] = all[at++];
    else {
      room.set(all.subarray(at, end), length);
      length += end - at;
    }
  }
  return room.subarray(0, length);
}

/** The thresholds of each continuous feature that has any. Every partition sorts some of the features. */
export const findThresholds: Exchange<QuantileInput, Sample, SampledCuts[]> = {
  name: 'findThresholds',
  send(partition, { featuresCol, seed, rate, leastEntries }, count) {
    const features = flatRowsOf(vectorsOf(partition, featuresCol));
    const targets = targetsOf(partition);
    const { weights } = targets;
    const rows = sampledRows(targets, deriveSeed(seed, STREAMS.binSample), rate);
    const cursors = entryCounts(features, rows);
    const starts = [0];
    const endLists = Array.from({ length: count }, (_, index) => {
      const ends = new Int32Array(Math.max(0, Math.ceil((features.size - index) / count)));
      let total = 0;
      for (let position = 0, feature = index; feature < features.size; position++, feature += count) {
        ends[position] = total + cursors[feature];
        cursors[feature] = starts[index] + total;
        total = ends[position];
      }
      starts.push(starts[index] + total);
      return ends;
    });
    const all = {
      values: new Float64Array(starts[count]),
      weights: weights && new Float64Array(starts[count]),
    };
    if (all.weights) placeEntries(features, rows, weights, cursors.slice(), all.weights);
    placeEntries(features, rows, undefined, cursors, all.values);
    const totals = leastEntries ? entryCounts(features, sampledRows(targets, 0, 1)) : undefined;
    return endLists.map((ends, index) => ({
      count,
      ends,
      totals: totals && ends.map((_, position) => totals[index + position * count]),
      values: all.values.slice(starts[index], starts[index + 1]),
      weights: all.weights?.slice(starts[index], starts[index + 1]),
      rows: rows.length,
      rowWeights: weights && Float64Array.from(rows, (row) => weights[row]),
    }));
  },
  receive(partition, samples, input) {
    const { categorical, bins, followsSpark, thinsRareFeatures, leastEntries, listsConstants } = input;
    const [{ count, ends, rowWeights }] = samples;
    const rows = samples.reduce((sum, sample) => sum + sample.rows, 0);
    const weight = samples.reduce(
      (sum, sample) => sample.rowWeights?.reduce((a, b) => a + b, sum) ?? rows,
      0,
    );
    const finder = new ThresholdFinder(rows, weight);
    const [valueRoom, weightRoom] = [new Float64Array(rows), rowWeights && new Float64Array(rows)];
    // A feature has no more thresholds than entries.
    const entries = samples.reduce((sum, sample) => sum + sample.values.length, 0);
    const all = new Float64Array(Math.min(entries, bins * ends.length));
    const found = { features: [] as number[], ends: [] as number[] };
    const constants = { features: [] as number[], values: [] as number[] };
    let filled = 0;
    for (let position = 0; position < ends.length; position++) {
      const feature = partition.index + position * count;
      const isRare =
        leastEntries &&
        samples.reduce((sum, { totals }) => sum + (totals?.[position] ?? 0), 0) < leastEntries;
      const isEmpty = samples.every((sample) => sample.ends[position] === (sample.ends[position - 1] ?? 0));
      if ((isEmpty && !listsConstants) || isRare || categorical.has(feature)) continue;
      const values = gather(samples, position, 'values', valueRoom);
      const deserved = Math.max(FEWEST_BINS, Math.ceil((bins * values.length) / rows / LEAST_BIN_SHARE));
      const thresholds = finder.find(
        { values, weights: weightRoom && gather(samples, position, 'weights', weightRoom) },
        followsSpark ? 'spark' : 'balanced',
        thinsRareFeatures && !followsSpark ? Math.min(bins, deserved) : bins,
      );
      if (thresholds.length === 0) {
        if (!listsConstants) continue;
        constants.features.push(feature);
        constants.values.push(values.find((value) => !Number.isNaN(value)) ?? 0);
        continue;
      }
      all.set(thresholds, filled);
      found.features.push(feature);
      found.ends.push((filled += thresholds.length));
    }
    return [
      {
        features: new Int32Array(found.features),
        ends: new Int32Array(found.ends),
        values: all.slice(0, filled),
        constants,
      },
    ];
  },
  merge: (a, b) => a.concat(b),
};
