import { refusal } from './errors.ts';
import { total } from './scores.ts';
import { dot, indexAt, positionOf, withStored, type Vector } from './vectors.ts';

/** `coefficients` has one row after another, for each of the intercepts. */
export function margins(
  vector: Vector,
  coefficients: readonly number[],
  intercepts: readonly number[],
): number[] {
  return intercepts.map((intercept, k) => dot(vector, coefficients, k * vector.size) + intercept);
}

/** A mean that must be positive, where a link such as the identity gives one that is not. */
export function positiveMean(mean: number, margin: number): number {
  return mean < 1e-16 && margin <= 0 ? 1e-16 : mean;
}

/** A factorisation machine's margin, given its linear part. `factors` has one row for each feature. */
export function addPairs(margin: number, vector: Vector, factors: readonly number[]): number {
  const factorSize = factors.length / vector.size;
  let pairs = 0;
  // Two factors at a time, in Kindling's order.
  for (let f = 0; f < factorSize; f += 2) {
    let [own, first, second] = [0, 0, 0];
    vector.values.forEach((value, k) => {
      const at = indexAt(vector, k) * factorSize + f;
      const term = factors[at]! * value;
      const next = f + 1 < factorSize ? factors[at + 1]! * value : 0;
      own += term * first + next * second;
      first += term;
      second += next;
    });
    pairs += own;
  }
  return Number.isFinite(margin + pairs) ? margin + pairs : NaN;
}

/** `Math.exp`, rounded as Kindling's networks round it. */
export function exponential(x: number): number {
  if (!(x > -40 && x < 40)) return Math.exp(x);
  const sixteenths = (((16 * x + 640.5) | 0) - 640) / 16;
  const r = x - sixteenths;
  const high = 1 / 24 + r * (1 / 120) + r * r * (1 / 720 + r * (1 / 5040));
  return Math.exp(sixteenths) * (1 + (r + r * r * (1 / 2 + r * (1 / 6) + r * r * high)));
}

export function sigmoidUnit(sum: number): number {
  return 1 / (1 + exponential(-sum));
}

export function tanhUnit(sum: number): number {
  return 2 * sigmoidUnit(2 * sum) - 1;
}

export function reluUnit(sum: number): number {
  return Math.max(sum, 0);
}

/** A network's last sums. `weights` has, layer by layer, each input's weight to every unit, and then the biases. */
export function forward(
  features: Vector,
  layers: readonly number[],
  weights: readonly number[],
  activate: (sum: number) => number,
): number[] {
  let [input, start] = [features, 0];
  let sums: number[] = [];
  for (const units of layers) {
    const biases = start + input.size * units;
    sums = weights.slice(biases, biases + units);
    for (let k = 0; k < input.values.length; k++) {
      const [value, from] = [input.values[k]!, start + indexAt(input, k) * units];
      for (let j = 0; j < units; j++) sums[j] = sums[j]! + value * weights[from + j]!;
    }
    [input, start] = [{ size: units, values: sums.map(activate) }, biases + units];
  }
  return sums.map((sum) => (Number.isFinite(sum) ? sum : NaN));
}

/** Linear between its ascending boundaries, and flat outside them. */
export function interpolate(
  x: number,
  boundaries: readonly number[],
  predictions: readonly number[],
): number {
  const left = positionOf(boundaries, x);
  const [x0, y0] = [boundaries[left]!, predictions[left]!];
  const [x1 = x0, y1 = y0] = [boundaries[left + 1], predictions[left + 1]];
  if (x <= x0 || y0 === y1) return y0;
  const share = x1 - x0 < Infinity ? (x - x0) / (x1 - x0) : (x / 2 - x0 / 2) / (x1 / 2 - x0 / 2);
  const y = Number.isFinite(y1 - y0) ? y0 + share * (y1 - y0) : (1 - share) * y0 + share * y1;
  return y0 < y1 ? Math.min(y, y1) : Math.max(y, y1);
}

export function logOdds(probabilities: readonly number[]): number[] {
  const log = (value: number): number => Math.log(Math.max(value, Number.MIN_VALUE));
  return probabilities.map(
    (p, k) => log(p) - log(p > 0.5 ? total(probabilities.filter((_, i) => i !== k)) : 1 - p),
  );
}

/** Each class's score along its curve. Of two classes only the second has one, and the first gets what it leaves. */
export function calibrate(
  scores: readonly number[],
  curves: readonly (readonly [number[], number[]])[],
): number[] {
  const mapped = curves.map((curve, k) => interpolate(scores[scores.length - curves.length + k]!, ...curve));
  return scores.length === 2 ? [1 - mapped[0]!, mapped[0]!] : mapped;
}

/** Gaussian naive Bayes. `means` and `precisions` have one row for each class. */
export interface Gaussians {
  readonly intercepts: readonly number[];
  readonly means: readonly number[];
  readonly precisions: readonly number[];
  /** The features that are so far from 0 that a sparse row measures them directly. */
  readonly steep: readonly number[];
  /** Each class's distance from a row of zeros, over the other features. */
  readonly zeroDistances: readonly number[];
}

export function gaussianScores(
  input: Vector,
  { intercepts, means, precisions, steep, zeroDistances }: Gaussians,
): number[] {
  const vector = withStored(input, steep);
  const distance = (cell: number, x: number): number =>
    (x - means[cell]!) * precisions[cell]! * (x - means[cell]!);
  return intercepts.map((intercept, label) => {
    let sum = vector.indices ? zeroDistances[label]! : 0;
    vector.values.forEach((value, k) => {
      const j = indexAt(vector, k);
      const isCounted = vector.indices && steep[positionOf(steep, j)] !== j;
      sum +=
        distance(label * vector.size + j, value) - (isCounted ? distance(label * vector.size + j, 0) : 0);
    });
    return intercept - sum / 2;
  });
}

export function checkPossible(scores: number[], column: string): number[] {
  if (scores.some((score) => score !== -Infinity)) return scores;
  throw refusal('INVALID_FEATURE', column, 'has a probability of 0 in every class.');
}
