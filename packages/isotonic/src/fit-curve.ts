import { requireWeight, type FitContext, type ParamValues, type Partitions } from '@kindling-ml/core';
import type { Bucketing, Scales, Schedule } from './buckets.ts';
import type { Curve } from './curve.ts';
import { areInOrder, joinSpans } from './ordered-rows.ts';
import type { IsotonicParams } from './params.ts';
import { Pools } from './pool-violators.ts';
import { assignBuckets, poolInPlace, poolRanges, surveyRows, type PooledRange } from './tasks.ts';

/** So many points sort within a core's own cache. */
const BUCKET_ROWS = 6000;
/** Bounds the sample, which is all that the driver sees of the rows. */
const MOST_BUCKETS = 16_384;
const SAMPLES_PER_BUCKET = 16;
/** On one machine the rows are traded a part at a time, so that no whole second copy of them exists. */
const ROUND_ROWS = 250_000;
const MOST_ROUNDS = 8;

function scheduleFor({ numRows, count, remote }: Partitions): Schedule {
  const rounds = remote ? 1 : Math.min(MOST_ROUNDS, Math.ceil(numRows / ROUND_ROWS));
  const buckets = Math.min(MOST_BUCKETS, numRows / BUCKET_ROWS);
  return { rounds, bucketsPerRange: Math.ceil(buckets / (count * rounds)) };
}

/** Each bucket's least feature, at even ranks of the sample. */
function bucketEdges(sample: Float64Array, bucketCount: number): Float64Array {
  sample.sort();
  return Float64Array.from({ length: bucketCount }, (_, bucket) =>
    bucket === 0 ? -Infinity : sample[Math.floor((bucket * sample.length) / bucketCount)],
  );
}

/** A power of two, and so exact, after which sums of labels times weights neither overflow nor vanish. */
function safeScale(largest: number): number {
  if (largest > 2 ** 400) return 2 ** -600;
  return largest < 2 ** -400 ? 2 ** 600 : 1;
}

/** Sorts the rows into ranges of the feature, pools each range where it lands, and joins the pools. */
async function sortAndPool(
  partitions: Partitions,
  input: ParamValues<IsotonicParams> & Bucketing,
  schedule: Schedule,
  context: FitContext,
): Promise<Pools> {
  const total = schedule.rounds + 1;
  await partitions.aggregate(assignBuckets, input);
  context.progress({ iteration: 1, total });
  const ranges: PooledRange[] = [];
  for (let round = 0; round < schedule.rounds; round++) {
    for (const range of await partitions.exchange(poolRanges, { ...schedule, round })) ranges.push(range);
    context.progress({ iteration: round + 2, total });
  }
  const pools = new Pools();
  for (const range of ranges.sort((a, b) => a.position - b.position)) pools.addPacked(range.pools);
  return pools;
}

async function poolWithoutSorting(
  partitions: Partitions,
  input: ParamValues<IsotonicParams> & Scales,
  context: FitContext,
): Promise<Pools> {
  context.progress({ iteration: 1, total: 2 });
  const spans = await partitions.aggregate(poolInPlace, input);
  context.progress({ iteration: 2, total: 2 });
  return joinSpans(spans);
}

export async function fitCurve(
  partitions: Partitions,
  params: ParamValues<IsotonicParams>,
  context: FitContext,
): Promise<Curve> {
  const schedule = scheduleFor(partitions);
  const bucketCount = partitions.count * schedule.rounds * schedule.bucketsPerRange;
  const sampleRate = (SAMPLES_PER_BUCKET * bucketCount) / partitions.numRows;
  const survey = await partitions.aggregate(surveyRows, { ...params, sampleRate });
  const { sample, spans, leastLabel, greatestLabel, greatestWeight } = survey;
  requireWeight(greatestWeight, params.weightCol);
  // A falling fit is a rising fit to the negated labels.
  const labelScale = (params.isotonic ? 1 : -1) * safeScale(Math.max(-leastLabel, greatestLabel));
  const input = { ...params, labelScale, weightScale: safeScale(greatestWeight) };
  const pools = await (areInOrder(spans)
    ? poolWithoutSorting(partitions, input, context)
    : sortAndPool(
        partitions,
        { ...input, edges: bucketEdges(Float64Array.from(sample), bucketCount) },
        schedule,
        context,
      ));
  // Rounding could put a mean just outside the labels, and so bend the fit to a constant label. Adding 0 clears -0.
  return pools.toCurve((mean) => Math.min(greatestLabel, Math.max(leastLabel, mean / labelScale)) + 0);
}
