import {
  Kernel,
  OutputWriter,
  copyBlock,
  type RowJob,
  type ScoringInput,
  type Workspace,
} from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import { areFinite, sliceColumn } from '@kindling-ml/core/internal';
import wasm from '../kernels/forward.ts?wasm';
import { POWERS, forward } from './forward.ts';
import { connectionsOf, type Network } from './network.ts';

type Exports = Record<
  'multiply' | 'multiplySparse' | 'squash' | 'rectify' | 'areFinite',
  (...countsAndAddresses: number[]) => number
>;
type Doubles = readonly [Float64ArrayConstructor, number];
type Integers = readonly [Int32ArrayConstructor, number];
type Space = Workspace<
  Exports,
  Record<'powers' | 'weights' | 'even' | 'odd', Doubles> & Record<'offsets' | 'indices', Integers>
>;

/** Writes the last layer's sums for rows `start` to `end`, and returns false if a feature is not finite. */
type Forward = (start: number, end: number, scores: Float64Array) => boolean;

const BLOCK_ROWS = 32;
/** One workspace serves every network up to these sizes. Only the pages that are used take memory. */
const MOST_WEIGHTS = 1 << 22;
const MOST_UNITS = 1 << 14;
const MOST_VALUES = BLOCK_ROWS * MOST_UNITS;

const kernel = new Kernel<Exports>(wasm);
let space: Space | undefined;

/** Copies in rows `start` to `end`, and returns how many values they store. */
function load({ arrays }: Space, features: VectorColumn, start: number, end: number): number {
  const sparse = features.layout === 'sparse' ? features : undefined;
  const from = sparse ? sparse.offsets[start] : start * features.size;
  const to = sparse ? sparse.offsets[end] : end * features.size;
  copyBlock(arrays.even, features.values, from, to);
  if (sparse) {
    copyBlock(arrays.offsets, sparse.offsets, start, end + 1);
    copyBlock(arrays.indices, sparse.indices, from, to);
  }
  return to - from;
}

/** `blockRows` of them must store at most {@link MOST_VALUES}. */
function onKernel(
  { layers, activation, weights }: Network,
  features: VectorColumn,
  blockRows: number,
): Forward {
  const own = (space ??= kernel.workspace({
    powers: [Float64Array, POWERS.length],
    weights: [Float64Array, MOST_WEIGHTS],
    even: [Float64Array, MOST_VALUES],
    odd: [Float64Array, MOST_VALUES],
    offsets: [Int32Array, BLOCK_ROWS + 1],
    indices: [Int32Array, MOST_VALUES],
  }));
  const { exports, arrays } = own;
  arrays.powers.set(POWERS);
  copyBlock(arrays.weights, weights, 0, weights.length);
  const connections = connectionsOf(layers);
  const width = layers[layers.length - 1];
  const height = activation === 'tanh' ? 2 : 1;
  return (start, end, scores) => {
    for (let first = start; first < end; first += blockRows) {
      const rows = Math.min(blockRows, end - first);
      let { even: input, odd: output } = arrays;
      if (!exports.areFinite(input.byteOffset, load(own, features, first, first + rows))) return false;
      for (let i = 0; i < connections.length; i++) {
        const { inputs, outputs, start: from } = connections[i];
        const sums = output.byteOffset;
        const matrix = arrays.weights.byteOffset + 8 * from;
        if (i > 0 || features.layout === 'dense')
          exports.multiply(input.byteOffset, rows, inputs, matrix, outputs, sums);
        else
          exports.multiplySparse(
            arrays.offsets.byteOffset,
            arrays.indices.byteOffset,
            input.byteOffset,
            rows,
            inputs,
            matrix,
            outputs,
            sums,
          );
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

/** How many rows the kernel takes at a time; 0 if they or the network do not suit it. */
function blockRowsFor({ layers, weights }: Network, { layout, size, values }: VectorColumn): number {
  const isSparse = layout === 'sparse';
  // So few entries read fewer weights than would have to be copied in.
  if (isSparse && values.length < size) return 0;
  const fits =
    weights.length <= MOST_WEIGHTS && layers.slice(+isSparse).every((units) => units <= MOST_UNITS);
  return fits ? Math.min(BLOCK_ROWS, Math.floor(MOST_VALUES / size)) : 0;
}

export const forwardJob: RowJob<ScoringInput<Network>> = {
  name: 'forward',
  prepare({ model, features, link, outputs }) {
    const { layers } = model;
    const blockRows = blockRowsFor(model, features);
    const run = blockRows > 0 ? onKernel(model, features, blockRows) : inPlace(model, features);
    const writer = new OutputWriter(link, layers[layers.length - 1], outputs);
    return (start, end) => run(start, end, writer.scores) && writer.write(start, end - start);
  },
};
