import type { NetworkSettings } from './params.ts';
import { quasiNewton } from './quasi-newton.ts';
import { finite, type Search } from './search.ts';

/** Searches from `weights`, which it may change, and says whether it converged. The monitor holds the result. */
type Solver = (weights: Float64Array, search: Search) => Promise<boolean>;

const LEAST_BATCH_ROWS = 128;
/** Each step is a round trip to every partition, so by default their number does not grow with the rows. */
const MOST_STEPS_PER_EPOCH = 200;
const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.999;
const EPSILON = 1e-8;
/** Adam halves its step after this many epochs without a better objective, and has converged after so many halvings. */
const STALLED_EPOCHS = 3;
const HALVINGS = 8;

export function batchSizeFor({ batchSize }: NetworkSettings, rows: number): number {
  return batchSize ?? Math.max(LEAST_BATCH_ROWS, Math.ceil(rows / MOST_STEPS_PER_EPOCH));
}

/** Spark's rule: steps of one size, until one is shorter than `tol` of the weights' length. */
async function gradientDescent(weights: Float64Array, search: Search): Promise<boolean> {
  const { objective, monitor, settings } = search;
  for (let hasConverged = false; ;) {
    const { value, gradient, validationLoss } = await objective.assess(weights);
    monitor.record(weights, finite(value, search), validationLoss);
    if (hasConverged || !monitor.wantsMore) return hasConverged;
    let [moved, size] = [0, 0];
    for (let i = 0; i < weights.length; i++) {
      const step = settings.stepSize * gradient[i];
      weights[i] -= step;
      moved += step * step;
      size += weights[i] * weights[i];
    }
    hasConverged = monitor.iteration > 0 && moved < settings.tol ** 2 * Math.max(size, 1);
  }
}

function takeAdamStep(
  weights: Float64Array,
  gradient: Float64Array,
  means: Float64Array,
  squares: Float64Array,
  meanFactor: number,
  squareFactor: number,
): void {
  for (let i = 0; i < weights.length; i++) {
    const slope = gradient[i];
    const mean = (means[i] = MEAN_DECAY * means[i] + (1 - MEAN_DECAY) * slope);
    const square = (squares[i] = SQUARE_DECAY * squares[i] + (1 - SQUARE_DECAY) * slope * slope);
    weights[i] -= (meanFactor * mean) / (Math.sqrt(square * squareFactor) + EPSILON);
  }
}

/** Adam (Kingma and Ba, 2015). An epoch's objective is the mean of its batches', which costs no further pass. */
async function adam(weights: Float64Array, search: Search): Promise<boolean> {
  const { objective, monitor, settings, trainingRows } = search;
  const count = Math.max(1, Math.round(trainingRows / batchSizeFor(settings, trainingRows)));
  const means = new Float64Array(weights.length);
  const squares = new Float64Array(weights.length);
  const start = await objective.assess(weights);
  const { gradient } = start;
  monitor.record(weights, finite(start.value, search), start.validationLoss);
  let [least, stalled, halvings] = [Infinity, 0, 0];
  for (let epoch = 0, steps = 1; monitor.wantsMore && halvings < HALVINGS; epoch++) {
    let mean = 0;
    for (let index = 0; index < count; index++, steps++) {
      const { value } = await objective.estimate(weights, { epoch, index, count }, false, gradient);
      mean += finite(value, search) / count;
      // The step also falls to 0 over maxIter epochs, so that a fit ends without the noise of its batches.
      const stepSize = (settings.stepSize / 2 ** halvings) * (1 - (steps - 1) / (count * settings.maxIter));
      const meanFactor = stepSize / (1 - MEAN_DECAY ** steps);
      const squareFactor = 1 / (1 - SQUARE_DECAY ** steps);
      takeAdamStep(weights, gradient, means, squares, meanFactor, squareFactor);
    }
    monitor.record(weights, mean, await objective.validationLoss(weights));
    stalled = mean < least * (1 - settings.tol) ? 0 : stalled + 1;
    least = Math.min(least, mean);
    if (stalled === STALLED_EPOCHS) [stalled, halvings] = [0, halvings + 1];
  }
  return halvings === HALVINGS;
}

export const SOLVERS: Readonly<Record<NetworkSettings['solver'], Solver>> = {
  'l-bfgs': quasiNewton,
  gd: gradientDescent,
  adam,
};
