// From each class's statistics to the model's parameters. A class without weight gets the prior 0 and rows of
// zeros (ones for variances), and the other classes are estimated as if it were not there.
import { KindlingError, Matrix, addInto } from '@kindling-ml/core';
import type { ModelType } from './params.ts';
import { LEAST_VARIANCE, type Estimates } from './scoring.ts';
import type { Counts, Moments } from './statistics.ts';

/** Half a gigabyte for each table of classes by features, of which a partition holds up to four. */
const MOST_CELLS = 2 ** 26;
/** Every variance is raised by this share of the largest overall variance, as in Spark and scikit-learn. */
const VARIANCE_SHARE = 1e-9;
/** V8 compiles a function that is called for each run of this many features sooner, and better, than one long loop. */
const RUN = 512;

export function requireRoom(numClasses: number, numFeatures: number): void {
  if (numClasses * numFeatures <= MOST_CELLS) return;
  throw new KindlingError(
    'TOO_LARGE',
    `NaiveBayes keeps a number for each class and feature, at most ${MOST_CELLS}, but there are ${numClasses} classes and ${numFeatures} features. Number the classes from 0 with StringIndexer, or use fewer features.`,
  );
}

function finite(value: number): number {
  if (Number.isFinite(value)) return value;
  throw new KindlingError(
    'FIT_FAILED',
    'NaiveBayes: the features or weights are so large that their sums overflow. Divide them by a constant.',
  );
}

function addRun(sum: number, values: Float64Array, start: number): number {
  for (let i = start, end = Math.min(start + RUN, values.length); i < end; i++) sum += values[i];
  return sum;
}

function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let start = 0; start < values.length; start += RUN) sum = addRun(sum, values, start);
  return finite(sum);
}

function logPriors(classWeights: Float64Array, smoothing: number, numClasses: number): Float64Array {
  const smoothed = classWeights.map((weight) => (weight > 0 ? weight + smoothing : 0));
  const logTotal = Math.log(sumOf(smoothed));
  return new Float64Array(numClasses).map((_, label) => Math.log(smoothed[label] ?? 0) - logTotal);
}

function presentClasses(classWeights: Float64Array): number[] {
  return [...classWeights.keys()].filter((label) => classWeights[label] > 0);
}

function writeLogShares(
  counts: Float64Array,
  start: number,
  smoothing: number,
  logTotal: number,
  sign: number,
  target: Float64Array,
): void {
  // Most words never occur in a given class.
  const logSmoothing = Math.log(smoothing);
  for (let j = start, end = Math.min(start + RUN, counts.length); j < end; j++) {
    const logCount = counts[j] === 0 ? logSmoothing : Math.log(counts[j] + smoothing);
    // Adding 0 turns −0 into 0.
    target[j] = sign * Math.min(0, logCount - logTotal) + 0;
  }
}

function subtractFrom(whole: Float64Array, part: Float64Array): void {
  for (let j = 0; j < part.length; j++) part[j] = whole[j] - part[j];
}

/** It uses up the `sums`: for a wide table, new memory costs more than the logs do. */
export function estimateFromCounts(
  { classWeights, sums }: Counts,
  numClasses: number,
  modelType: ModelType,
  smoothing: number,
): Estimates {
  const width = sums.length / classWeights.length;
  const present = presentClasses(classWeights);
  const sumsOf = (label: number): Float64Array => sums.subarray(label * width, (label + 1) * width);
  const isComplement = modelType === 'complement';
  const overall = isComplement ? present.map(sumsOf).reduce(addInto, new Float64Array(width)) : undefined;
  const theta = sums.length === numClasses * width ? sums : new Float64Array(numClasses * width);
  for (const label of present) {
    const counts = sumsOf(label);
    if (overall) subtractFrom(overall, counts);
    const total = finite(
      modelType === 'bernoulli' ? classWeights[label] + 2 * smoothing : sumOf(counts) + width * smoothing,
    );
    if (total === 0) {
      throw new KindlingError(
        'FIT_FAILED',
        `NaiveBayes: every feature is 0 ${isComplement ? 'outside' : 'in'} class ${label}, so there is nothing to estimate from. Set smoothing above 0.`,
      );
    }
    const row = theta.subarray(label * width, (label + 1) * width);
    for (let start = 0; start < width; start += RUN)
      writeLogShares(counts, start, smoothing, Math.log(total), isComplement ? -1 : 1, row);
  }
  return { pi: logPriors(classWeights, smoothing, numClasses), theta: new Matrix(numClasses, width, theta) };
}

/** The largest variance of any feature over all classes: that within them plus that between them. */
function largestVariance({ classWeights, means, squares }: Moments, width: number): number {
  const present = presentClasses(classWeights);
  const total = sumOf(classWeights);
  let largest = 0;
  for (let j = 0; j < width; j++) {
    const origin = means[present[0] * width + j];
    let mean = 0;
    for (const label of present) mean += (classWeights[label] / total) * (means[label * width + j] - origin);
    let variance = 0;
    for (const label of present) {
      const gap = means[label * width + j] - origin - mean;
      variance += squares[label * width + j] / total + (classWeights[label] / total) * gap * gap;
    }
    largest = Math.max(largest, variance);
  }
  return finite(largest);
}

export function estimateFromMoments(moments: Moments, numClasses: number): Estimates {
  const { classWeights, means, squares } = moments;
  const width = means.length / classWeights.length;
  const largest = largestVariance(moments, width);
  // If every feature is constant, any variance will do: the classes differ only in their priors.
  const floor = largest > 0 ? Math.max(VARIANCE_SHARE * largest, LEAST_VARIANCE) : 1;
  const theta = new Float64Array(numClasses * width);
  const sigma = new Float64Array(theta.length).fill(1);
  for (const label of presentClasses(classWeights)) {
    for (let cell = label * width; cell < (label + 1) * width; cell++) {
      theta[cell] = means[cell];
      sigma[cell] = finite(squares[cell] / classWeights[label] + floor);
    }
  }
  return {
    pi: logPriors(classWeights, 0, numClasses),
    theta: new Matrix(numClasses, width, theta),
    sigma: new Matrix(numClasses, width, sigma),
  };
}
