import { refusal } from './errors.ts';

export function checkScore(score: number, column: string): number {
  if (!Number.isNaN(score)) return score;
  throw refusal(
    'INVALID_FEATURE',
    column,
    'is so far from the training data that the model cannot score it.',
  );
}

export function checkScores(scores: number[], column: string): number[] {
  return scores.map((score) => checkScore(score, column));
}

export function total(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** The first class with the largest score, after dividing by any thresholds. */
export function bestClass(scores: readonly number[], thresholds: readonly number[] = []): number {
  let [best, largest] = [0, -Infinity];
  scores.forEach((score, k) => {
    const scaled = score / (thresholds[k] ?? 1);
    if (scaled > largest) [best, largest] = [k, scaled];
  });
  return best;
}

/** The scores of two classes, from that of the second. */
export function bothSides(margin: number): number[] {
  return [-margin, margin];
}

export function sigmoid(x: number): number {
  return 1 / (1 + Math.exp(-x));
}

export function softmax(scores: readonly number[]): number[] {
  const largest = scores[bestClass(scores)]!;
  const powers = scores.map((score) => (score === largest ? 1 : Math.exp(score - largest)));
  const sum = total(powers);
  return powers.map((power) => power / sum);
}

export function logSoftmax(scores: readonly number[]): number[] {
  const largest = scores[bestClass(scores)]!;
  const gaps = scores.map((score) => (score === largest ? 0 : score - largest));
  const logSum = Math.log(total(gaps.map(Math.exp)));
  return gaps.map((gap) => gap - logSum);
}

/** The smaller probability is not taken from 1, which would lose its digits. */
export function logisticProbabilities(scores: readonly number[]): number[] {
  const odds = Math.exp(-Math.abs(scores[0]!));
  const pair = [1 / (1 + odds), odds / (1 + odds)];
  return scores[0]! < 0 ? pair.reverse() : pair;
}

/** Weights that are all 0 give `fallback`, or else equal shares. */
export function shares(weights: readonly number[], fallback: readonly number[] = []): number[] {
  const sum = total(weights);
  return weights.map((weight, k) => (sum > 0 ? weight / sum : (fallback[k] ?? 1 / weights.length)));
}

/** P(Z ≤ z), by a series near 0, and in the tails by Laplace's continued fraction. */
export function normalCdf(z: number): number {
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (Math.abs(z) < 2) {
    let sum = 1;
    for (let n = 61; n > 1; n -= 2) sum = 1 + (sum * z * z) / n;
    return 0.5 + density * z * sum;
  }
  let fraction = Math.abs(z);
  for (let n = 150; n > 0; n--) fraction = Math.abs(z) + n / fraction;
  return z < 0 ? density / fraction : 1 - density / fraction;
}
