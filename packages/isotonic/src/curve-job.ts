import {
  Kernel,
  copyBlock,
  type RowJob,
  type ScoringInput,
  type Workspace,
} from '@kindling-ml/compute/internal';
import wasm from '../kernels/interpolate.ts?wasm';
import { CELLS_PER_BOUNDARY, type Curve } from './curve.ts';

export interface IndexedCurve extends Curve {
  readonly featureIndex: number;
}

type Exports = Record<'layGrid' | 'interpolate', (...countsAndAddresses: number[]) => number>;
type Space = Workspace<
  Exports,
  Record<'boundaries' | 'predictions' | 'rows' | 'values', readonly [Float64ArrayConstructor, number]> &
    Record<'starts', readonly [Int32ArrayConstructor, number]>
>;

/** One workspace serves every curve and row up to these sizes. Only the pages that are used take memory. */
export const MOST_BOUNDARIES: number = 1 << 20;
export const BLOCK_VALUES = 16_384;
const MOST_CELLS = 1 << 20;

const kernel = new Kernel<Exports>(wasm);
let space: Space | undefined;

/** Scores dense rows, and gives up on a batch with a feature that is not finite. */
export const curveJob: RowJob<ScoringInput<IndexedCurve>> = {
  name: 'curve',
  prepare({ model: { boundaries, predictions, featureIndex }, features: { values, size }, outputs }) {
    const { exports, arrays } = (space ??= kernel.workspace({
      boundaries: [Float64Array, MOST_BOUNDARIES],
      predictions: [Float64Array, MOST_BOUNDARIES],
      starts: [Int32Array, MOST_CELLS + 2],
      rows: [Float64Array, BLOCK_VALUES],
      values: [Float64Array, BLOCK_VALUES],
    }));
    const count = boundaries.length;
    copyBlock(arrays.boundaries, boundaries, 0, count);
    copyBlock(arrays.predictions, predictions, 0, count);
    const wanted = Math.min(CELLS_PER_BOUNDARY * count, outputs.scores.length, MOST_CELLS);
    const steepness = wanted / (boundaries[count - 1] - boundaries[0]);
    const [cells, scale] = steepness > 0 && steepness < Infinity ? [wanted, steepness] : [0, 0];
    exports.layGrid(arrays.boundaries.byteOffset, count, scale, cells, arrays.starts.byteOffset);
    const blockRows = Math.floor(BLOCK_VALUES / size);
    return (start, end) => {
      for (let first = start; first < end; first += blockRows) {
        const rows = Math.min(blockRows, end - first);
        copyBlock(arrays.rows, values, first * size, (first + rows) * size);
        const areFinite = exports.interpolate(
          arrays.rows.byteOffset,
          rows,
          size,
          featureIndex,
          arrays.boundaries.byteOffset,
          arrays.predictions.byteOffset,
          count,
          scale,
          cells,
          arrays.starts.byteOffset,
          arrays.values.byteOffset,
        );
        if (!areFinite) return false;
        copyBlock(outputs.scores.subarray(first), arrays.values, 0, rows);
      }
      return true;
    };
  },
};
