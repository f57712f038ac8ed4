// Scoring, in double precision and plain TypeScript.
import type { SparseColumn, VectorColumn } from '@kindling-ml/core';
import { connectionsOf, type Activation, type Connection, type Network } from './network.ts';

/** Few enough that a block's hidden units stay in cache. */
const BLOCK_ROWS = 64;

/** One row through one connection. */
function multiplyRow(
  input: Float64Array,
  row: number,
  weights: Float64Array,
  connection: Connection,
  output: Float64Array,
  firstUnit: number,
): void {
  const { inputs, outputs, start, biasStart } = connection;
  const from = row * inputs;
  for (let j = firstUnit; j < outputs; j++) {
    let sum = weights[biasStart + j];
    for (let k = 0, at = start + j; k < inputs; k++, at += outputs) sum += input[from + k] * weights[at];
    output[row * outputs + j] = sum;
  }
}

/** Tiles of 4 rows by 2 units, so that each number that is loaded serves several sums. */
function multiplyRows(
  input: Float64Array,
  rows: number,
  weights: Float64Array,
  connection: Connection,
  output: Float64Array,
): void {
  const { inputs, outputs, start, biasStart } = connection;
  let row = 0;
  for (; row + 4 <= rows; row += 4) {
    let j = 0;
    for (; j + 2 <= outputs; j += 2) {
      let left0 = weights[biasStart + j];
      let right0 = weights[biasStart + j + 1];
      let left1 = left0;
      let left2 = left0;
      let left3 = left0;
      let right1 = right0;
      let right2 = right0;
      let right3 = right0;
      // `| 0` spares each index its overflow check.
      for (let k = row * inputs, end = k + inputs, at = start + j; k < end; k++, at = (at + outputs) | 0) {
        const left = weights[at];
        const right = weights[(at + 1) | 0];
        let value = input[k];
        left0 += value * left;
        right0 += value * right;
        value = input[(k + inputs) | 0];
        left1 += value * left;
        right1 += value * right;
        value = input[(k + inputs + inputs) | 0];
        left2 += value * left;
        right2 += value * right;
        value = input[(k + inputs + inputs + inputs) | 0];
        left3 += value * left;
        right3 += value * right;
      }
      const slot = row * outputs + j;
      output[slot] = left0;
      output[slot + 1] = right0;
      output[slot + outputs] = left1;
      output[slot + outputs + 1] = right1;
      output[slot + 2 * outputs] = left2;
      output[slot + 2 * outputs + 1] = right2;
      output[slot + 3 * outputs] = left3;
      output[slot + 3 * outputs + 1] = right3;
    }
    for (let i = 0; i < 4 && j < outputs; i++) multiplyRow(input, row + i, weights, connection, output, j);
  }
  for (; row < rows; row++) multiplyRow(input, row, weights, connection, output, 0);
}

function multiplySparseRows(
  { offsets, indices, values }: SparseColumn,
  firstRow: number,
  rows: number,
  weights: Float64Array,
  { outputs, biasStart }: Connection,
  output: Float64Array,
): void {
  for (let row = firstRow, slot = 0; row < firstRow + rows; row++, slot += outputs) {
    for (let j = 0; j < outputs; j++) output[slot + j] = weights[biasStart + j];
    for (let k = offsets[row], end = offsets[row + 1]; k < end; k++) {
      const value = values[k];
      const base = indices[k] * outputs;
      for (let j = 0; j < outputs; j++) output[slot + j] += value * weights[base + j];
    }
  }
}

/** e^(n / 16) for the exponents from −40 to 40, beyond which activations are flat. */
export const POWERS: Float64Array = new Float64Array(1281).map((_, n) => Math.exp(n / 16 - 40));

/** As accurate as `Math.exp` but for a rounding or two, and quicker: a power from the table times a short series. */
function exponential(x: number): number {
  if (!(x > -40 && x < 40)) return Math.exp(x);
  const n = (16 * x + 640.5) | 0;
  const r = x - (n - 640) / 16;
  const square = r * r;
  const high = 1 / 24 + r * (1 / 120) + square * (1 / 720 + r * (1 / 5040));
  return POWERS[n] * (1 + (r + square * (1 / 2 + r * (1 / 6) + square * high)));
}

function activate(sums: Float64Array, count: number, activation: Activation): void {
  if (activation === 'sigmoid') for (let i = 0; i < count; i++) sums[i] = 1 / (1 + exponential(-sums[i]));
  else if (activation === 'tanh')
    for (let i = 0; i < count; i++) sums[i] = 2 / (1 + exponential(-2 * sums[i])) - 1;
  else for (let i = 0; i < count; i++) sums[i] = Math.max(sums[i], 0);
}

/** Writes the last layer's sums for every row into `scores`. A sum that overflows becomes NaN, which models refuse. */
export function forward(
  { layers, activation, weights }: Network,
  features: VectorColumn,
  scores: Float64Array,
): void {
  const connections = connectionsOf(layers);
  const width = layers[layers.length - 1];
  const numRows = scores.length / width;
  const hidden = layers.slice(1, -1).map((units) => new Float64Array(units * Math.min(numRows, BLOCK_ROWS)));
  for (let first = 0; first < numRows; first += BLOCK_ROWS) {
    const rows = Math.min(BLOCK_ROWS, numRows - first);
    for (const [i, connection] of connections.entries()) {
      const output = hidden[i] ?? scores.subarray(first * width);
      if (i > 0) multiplyRows(hidden[i - 1], rows, weights, connection, output);
      else if (features.layout === 'sparse')
        multiplySparseRows(features, first, rows, weights, connection, output);
      else multiplyRows(features.values.subarray(first * features.size), rows, weights, connection, output);
      if (i < hidden.length) activate(output, rows * connection.outputs, activation);
    }
  }
  for (let i = 0; i < scores.length; i++) if (!Number.isFinite(scores[i])) scores[i] = NaN;
}
