import { convene, meetingOf } from '@kindling-ml/compute/internal';
import { allocate } from '@kindling-ml/core/internal';
import type { NetworkSettings } from '../params.ts';
import { finite, suitsRounding, type Search } from '../search.ts';
import { adamPass } from './pass-task.ts';
import { AdamState, type Pass } from './state.ts';

const LEAST_BATCH_ROWS = 128;
/** Each step waits for every partition, so by default their number does not grow with the rows. */
const MOST_STEPS_PER_EPOCH = 200;
/** Adam halves its step after this many epochs without a better objective, and has converged after so many halvings. */
const STALLED_EPOCHS = 3;
const HALVINGS = 8;

export function batchSizeFor({ batchSize }: NetworkSettings, rows: number): number {
  return batchSize ?? Math.max(LEAST_BATCH_ROWS, Math.ceil(rows / MOST_STEPS_PER_EPOCH));
}

/** Takes a pass over the rows, which moves the weights, and returns the sum of its batches' objectives. */
type Stepper = (pass: Pass) => Promise<number>;

function inMeetings(weights: Float32Array, { objective }: Search): Stepper {
  const { partitions, course } = objective;
  const gradients = Array.from({ length: partitions.count }, () => allocate(Float64Array, weights.length, 0));
  const room = { meeting: meetingOf(partitions.count), weights, gradients };
  return (pass) => convene(partitions, adamPass, { ...course, ...room, pass });
}

function byRoundTrips(weights: Float32Array, search: Search): Stepper {
  const { objective, layers } = search;
  const state = new AdamState(weights, layers, objective.regParam, 0, weights.length);
  return async (pass) => {
    const { epoch, count, factor, isRounded } = pass;
    let total = 0;
    for (let index = 0; index < count; index++) {
      const sums = await objective.sums(weights, {
        rows: { epoch, index, count },
        validates: false,
        isRounded,
      });
      total = finite(total + factor * sums.loss + state.step([sums.gradient], pass, index), search);
    }
    return total;
  };
}

/** An epoch's objective is the mean of its batches', which costs no further pass. */
export async function adam(weights: Float64Array, search: Search): Promise<boolean> {
  const { objective, monitor, settings, trainingRows, trainingWeight } = search;
  const { partitions, regParam } = objective;
  const count = Math.max(1, Math.round(trainingRows / batchSizeFor(settings, trainingRows)));
  const mayRound = suitsRounding(search);
  const start = await objective.assess(weights, mayRound);
  monitor.record(weights, finite(start.value, search), start.validationLoss);
  const singles = allocate(Float32Array, weights.length, 0);
  singles.set(weights);
  const takePass = (partitions.simultaneous ? inMeetings : byRoundTrips)(singles, search);
  let [least, stalled, halvings] = [Infinity, 0, 0];
  for (let epoch = 0; monitor.wantsMore && halvings < HALVINGS; epoch++) {
    const isRounded = mayRound && halvings === 0;
    const stepSize = settings.stepSize / 2 ** halvings;
    const factor = count / trainingWeight;
    const total = await takePass({
      epoch,
      count,
      epochs: settings.maxIter,
      stepSize,
      regParam,
      factor,
      isRounded,
    });
    const mean = finite(total, search) / count;
    weights.set(singles);
    monitor.record(weights, mean, await objective.validationLoss(singles, isRounded));
    stalled = mean < least * (1 - settings.tol) ? 0 : stalled + 1;
    least = Math.min(least, mean);
    if (stalled === STALLED_EPOCHS) [stalled, halvings] = [0, halvings + 1];
  }
  return halvings === HALVINGS;
}
