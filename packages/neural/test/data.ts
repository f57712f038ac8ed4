import { Vectors, randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

export const quietly = { onWarning: () => undefined };

export function sparse(features: number[]) {
  const stored = [...features.keys()].filter((j) => features[j] !== 0);
  return Vectors.sparse(
    features.length,
    stored,
    stored.map((j) => features[j]),
  );
}

export function frameOf(count: number, rowAt: (row: number) => object) {
  return DataFrame.fromRows(Array.from({ length: count }, (_, row) => rowAt(row)));
}

/** Two classes on a chequerboard of four squares, which no line separates. */
export function chequers(count: number, seed: number, flipped = 0) {
  return frameOf(count, (row) => {
    const [x, y] = [2 * randomAt(seed, 2 * row) - 1, 2 * randomAt(seed, 2 * row + 1) - 1];
    return { features: [x, y], label: Number(x * y > 0 !== randomAt(seed + 1, row) < flipped) };
  });
}

/** A smooth surface with a variance of about 0.85, under noise with a deviation of 0.1. */
export function waves(count: number, seed: number) {
  return frameOf(count, (row) => {
    const [x, y] = [6 * randomAt(seed, 2 * row) - 3, 2 * randomAt(seed, 2 * row + 1)];
    return { features: [x, y], label: Math.sin(x) + (y * y) / 2 + 0.1 * normalAt(seed + 1, row) };
  });
}

/** The squared length of twelve uniform features, which is even in each. Its variance is 12 × 4 / 45. */
export function bowl(count: number, seed: number) {
  return frameOf(count, (row) => {
    const features = Array.from({ length: 12 }, (_, j) => 2 * randomAt(seed, 12 * row + j) - 1);
    return { features, label: features.reduce((sum, x) => sum + x * x, 0) };
  });
}

export function rootMeanSquaredError(scored: DataFrame) {
  const rows = scored.toRows();
  return Math.sqrt(rows.reduce((sum, row) => sum + (row.prediction - row.label) ** 2, 0) / rows.length);
}

export function largestGap(a: Iterable<number>, b: Iterable<number>) {
  const [first, second] = [[...a], [...b]];
  return first.length === second.length
    ? Math.max(...first.map((value, i) => Math.abs(value - second[i])))
    : Infinity;
}

const NAIVE = { sigmoid: (z) => 1 / (1 + Math.exp(-z)), tanh: Math.tanh, relu: (z) => Math.max(z, 0) };

/** The last layer's sums, read straight from Spark's layout. */
export function naiveScores({ layers, activation, weights }, features: number[]) {
  let [values, at] = [features, 0];
  for (let i = 1; i < layers.length; i++) {
    const inputs = i > 1 ? values.map(NAIVE[activation]) : values;
    values = Array.from({ length: layers[i] }, (_, unit) =>
      [...inputs, 1].reduce(
        (sum: number, value: number, j) => sum + value * weights[at + j * layers[i] + unit],
        0,
      ),
    );
    at += (inputs.length + 1) * layers[i];
  }
  return values;
}
