import {
  Kernel,
  OutputWriter,
  copyBlock,
  type RowJob,
  type ScoringInput,
  type Workspace,
} from '@kindling-ml/compute/internal';
import type { DenseColumn, VectorColumn } from '@kindling-ml/core';
import { areFinite, sliceColumn } from '@kindling-ml/core/internal';
import wasm from '../kernels/forward.ts?wasm';
import { POWERS, forward } from './forward.ts';
import { connectionsOf, type Network } from './network.ts';

type Exports = Record<
  'multiply' | 'squash' | 'rectify' | 'areFinite',
  (...countsAndAddresses: number[]) => number
>;
type Doubles = readonly [Float64ArrayConstructor, number];
type Space = Workspace<Exports, Record<'powers' | 'weights' | 'even' | 'odd', Doubles>>;

/** Writes the last layer's sums for rows `start` to `end`, and returns false if a feature is not finite. */
type Forward = (start: number, end: number, scores: Float64Array) => boolean;

const BLOCK_ROWS = 32;
/** One workspace serves every network up to these sizes. Only the pages that are used take memory. */
const MOST_WEIGHTS = 1 << 22;
const MOST_UNITS = 1 << 14;

const kernel = new Kernel<Exports>(wasm);
let space: Space | undefined;

function onKernel({ layers, activation, weights }: Network, { values, size }: DenseColumn): Forward {
  const { exports, arrays } = (space ??= kernel.workspace({
    powers: [Float64Array, POWERS.length],
    weights: [Float64Array, MOST_WEIGHTS],
    even: [Float64Array, BLOCK_ROWS * MOST_UNITS],
    odd: [Float64Array, BLOCK_ROWS * MOST_UNITS],
  }));
  arrays.powers.set(POWERS);
  copyBlock(arrays.weights, weights, 0, weights.length);
  const connections = connectionsOf(layers);
  const width = layers[layers.length - 1];
  const height = activation === 'tanh' ? 2 : 1;
  return (start, end, scores) => {
    for (let first = start; first < end; first += BLOCK_ROWS) {
      const rows = Math.min(BLOCK_ROWS, end - first);
      let { even: input, odd: output } = arrays;
      copyBlock(input, values, first * size, (first + rows) * size);
      if (!exports.areFinite(input.byteOffset, rows * size)) return false;
      for (let i = 0; i < connections.length; i++) {
        const { inputs, outputs, start: from } = connections[i];
        const sums = output.byteOffset;
        exports.multiply(input.byteOffset, rows, inputs, arrays.weights.byteOffset + 8 * from, outputs, sums);
        [input, output] = [output, input];
        if (i === connections.length - 1) break;
        if (activation === 'relu') exports.rectify(sums, rows * outputs);
        else exports.squash(sums, rows * outputs, height, arrays.powers.byteOffset);
      }
      scores.set(input.subarray(0, rows * width), (first - start) * width);
    }
    return true;
  };
}

function inPlace(network: Network, features: VectorColumn): Forward {
  const width = network.layers[network.layers.length - 1];
  return (start, end, scores) => {
    const rows = sliceColumn(features, start, end) as VectorColumn;
    forward(network, rows, scores.subarray(0, (end - start) * width));
    return areFinite(rows.values);
  };
}

export const forwardJob: RowJob<ScoringInput<Network>> = {
  name: 'forward',
  prepare({ model, features, link, outputs }) {
    const { layers, weights } = model;
    const fits = weights.length <= MOST_WEIGHTS && layers.every((units) => units <= MOST_UNITS);
    const run = fits && features.layout === 'dense' ? onKernel(model, features) : inPlace(model, features);
    const writer = new OutputWriter(link, layers[layers.length - 1], outputs);
    return (start, end) => run(start, end, writer.scores) && writer.write(start, end - start);
  },
};
