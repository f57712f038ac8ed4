import {
  REAL_LABELS,
  checkFeatures,
  checkedLabels,
  checkedWeights,
  numbersOf,
  partitionState,
  randomAt,
  vectorsOf,
  type Exchange,
  type Partition,
  type Task,
} from '@kindling-ml/core';
import {
  BucketedRows,
  type Bucketing,
  type Parcel,
  type Rows,
  type Scales,
  type Schedule,
} from './buckets.ts';
import { featureAt } from './feature.ts';
import { poolSpan, spanOf, type PooledSpan, type Span } from './ordered-rows.ts';
import { Pools } from './pool-violators.ts';
import { POINT_WIDTH, PointSorter } from './sort.ts';

/** The sample decides only who sorts what, never the fit, so its seed is no parameter. */
const SAMPLE_SEED = 1;

interface Columns {
  readonly featuresCol: string;
  readonly featureIndex: number;
  readonly labelCol: string;
  readonly weightCol: string | undefined;
}

/** A sample of the feature, its span in each partition, and the extremes of the rows that have weight. */
export interface Survey {
  readonly sample: number[];
  readonly spans: Span[];
  readonly leastLabel: number;
  readonly greatestLabel: number;
  readonly greatestWeight: number;
}

/** The pools of one range of the feature, and that range's position among the others. */
export interface PooledRange {
  readonly position: number;
  readonly pools: Float64Array[];
}

function rowsOf(partition: Partition, { featuresCol, featureIndex, labelCol, weightCol }: Columns): Rows {
  return partitionState(partition, 'rows', () => ({
    features: featureAt(vectorsOf(partition, featuresCol), featureIndex),
    labels: numbersOf(partition, labelCol),
    weights: weightCol ? numbersOf(partition, weightCol) : undefined,
  }));
}

function extremes({ labels, weights }: Rows): Omit<Survey, 'sample' | 'spans'> {
  let leastLabel = Infinity;
  let greatestLabel = -Infinity;
  let greatestWeight = 0;
  for (let row = 0; row < labels.length; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight === 0) continue;
    if (weight > greatestWeight) greatestWeight = weight;
    if (labels[row] < leastLabel) leastLabel = labels[row];
    if (labels[row] > greatestLabel) greatestLabel = labels[row];
  }
  return { leastLabel, greatestLabel, greatestWeight };
}

/** Checks the rows, and surveys them. */
export const surveyRows: Task<Columns & { readonly sampleRate: number }, Survey> = {
  name: 'surveyRows',
  run(partition, input) {
    const { numRows, firstRow } = partition;
    checkFeatures(partition, input.featuresCol, vectorsOf(partition, input.featuresCol));
    checkedLabels(partition, input.labelCol, REAL_LABELS);
    checkedWeights(partition, input.weightCol);
    const rows = rowsOf(partition, input);
    // One row at random from each equal run, which suits sorted and periodic features alike.
    const length = Math.min(numRows, Math.ceil(numRows * input.sampleRate));
    const sample = Array.from(
      { length },
      (_, i) => rows.features[Math.floor(((i + randomAt(SAMPLE_SEED, firstRow + i)) * numRows) / length)],
    );
    return { sample, spans: numRows > 0 ? [spanOf(rows.features)] : [], ...extremes(rows) };
  },
  merge: (a, b) => ({
    sample: a.sample.concat(b.sample),
    spans: a.spans.concat(b.spans),
    leastLabel: Math.min(a.leastLabel, b.leastLabel),
    greatestLabel: Math.max(a.greatestLabel, b.greatestLabel),
    greatestWeight: Math.max(a.greatestWeight, b.greatestWeight),
  }),
};

/** Pools rows that are in order where they are. */
export const poolInPlace: Task<Columns & Scales, PooledSpan[]> = {
  name: 'poolInPlace',
  run: (partition, input) => (partition.numRows > 0 ? [poolSpan(rowsOf(partition, input), input)] : []),
  merge: (a, b) => a.concat(b),
};

/** Finds each row's bucket, and keeps it for `poolRanges`. */
export const assignBuckets: Task<Columns & Bucketing, null> = {
  name: 'assignBuckets',
  run(partition, input) {
    partition.state.set('bucketed', new BucketedRows(rowsOf(partition, input), input));
    return null;
  },
  merge: () => null,
};

const bucketedRowsOf = (partition: Partition): BucketedRows =>
  partition.state.get('bucketed') as BucketedRows;

/** Adds sorted points to the pools. Those with the same feature go in as one. */
function addSorted(pools: Pools, points: Float64Array, entries: Int32Array): void {
  let feature = NaN;
  let sum = 0;
  let weight = 0;
  for (let entry = 2; entry < entries.length; entry += 4) {
    const at = POINT_WIDTH * entries[entry];
    if (points[at] !== feature) {
      if (weight > 0) pools.add(feature, feature, sum, weight);
      feature = points[at];
      sum = weight = 0;
    }
    sum += points[at + 1];
    weight += points[at + 2];
  }
  if (weight > 0) pools.add(feature, feature, sum, weight);
}

/** One round: every partition gets all the points of one range, and sorts and pools them. */
export const poolRanges: Exchange<Schedule & { readonly round: number }, Parcel, PooledRange[]> = {
  name: 'poolRanges',
  send: (partition, input, count) => bucketedRowsOf(partition).parcels(input, input.round, count),
  receive(partition, parcels, { rounds, round, bucketsPerRange }) {
    const sorter = partitionState(partition, 'sorter', () => new PointSorter());
    const pools = new Pools();
    for (let i = 0; i < bucketsPerRange; i++) {
      const runs = parcels.map(({ points, offsets }) => points.subarray(offsets[i], offsets[i + 1]));
      const { points, entries } = sorter.sort(runs);
      addSorted(pools, points, entries);
    }
    if (round + 1 < rounds) bucketedRowsOf(partition).recycle(parcels);
    return [{ position: partition.index * rounds + round, pools: pools.pack() }];
  },
  merge: (a, b) => a.concat(b),
};
