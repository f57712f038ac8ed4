import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import type { Scaling } from '@kindling-ml/optim/design';
import wasm from '../../kernels/dual-ascent.ts?wasm';

export type DualLoss = 'Hinge' | 'Logistic';

/** A loss's mean over the rows, and half of `l2` times the square of each scaled coefficient. */
export interface DualObjective {
  readonly loss: DualLoss;
  readonly l2: Float64Array;
  /** Whether the copy of dense rows is in single precision. */
  readonly isSingle?: boolean;
}

type Functions = Record<
  | 'begin'
  | 'addRow'
  | 'setConstant'
  | 'intercept'
  | 'balance'
  | 'activeRows'
  | `${'sweep' | 'measure'}${DualLoss}`,
  (...numbersAndAddresses: number[]) => number
>;

/** As in kernels/dual-ascent.ts. */
export const ROW_BYTES: number = 64;
/** The constant feature's share of a typical row's squared length. */
const CONSTANT_SHARE = 0.01;
/** A climb ends when the gap seems to have shrunk to this share, or when it has visited each row so often on average. */
const CLIMB = { gapShare: 0.03, visits: 10 };

const kernel = new Kernel<Functions>(wasm);

/** One partition's rows. */
export interface Piece {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  /** The weights over their mean. */
  readonly weights?: Float64Array;
}

/** Where a climb has got to. */
export interface Climbed {
  readonly point: Float64Array;
  readonly value: number;
  /** Bounds how far `value` is above the minimum. */
  readonly gap: number;
  /** How often the climb read each row, on average. */
  readonly visits: number;
}

/** A copy of all the rows, on which kernels/dual-ascent.ts moves one row's dual at a time. */
export class RowAscent {
  readonly #functions: Functions;
  readonly #loss: DualLoss;
  readonly #arrays: Record<'sums' | 'centre' | 'result', Float64Array>;
  /** What turns each whitened coefficient into a scaled one. */
  readonly #units: Float64Array;
  readonly #numRows: number;
  /** What a sweep takes besides its rows, as a share of reading them all. */
  readonly #overhead: number;
  readonly #hasIntercept: boolean;
  #last = { value: 1, gap: 1 };

  constructor(pieces: readonly Piece[], scaling: Scaling, { loss, l2, isSingle }: DualObjective) {
    const { size, layout } = pieces[0].features;
    const isSparse = layout === 'sparse';
    const numRows = (this.#numRows = pieces.reduce((sum, { labels }) => sum + labels.length, 0));
    const numEntries = pieces.reduce((sum, { features }) => sum + features.values.length, 0);
    const { exports, arrays } = kernel.workspace({
      rows: [Uint8Array, numRows * ROW_BYTES],
      active: [Int32Array, numRows],
      values: [Float64Array, isSingle ? Math.ceil(numEntries / 2) : numEntries],
      arrival: [Float64Array, isSingle ? size : 0],
      indices: [Int32Array, isSparse ? numEntries : 0],
      sums: [Float64Array, size],
      earlierSums: [Float64Array, loss === 'Hinge' ? size : 0],
      centre: [Float64Array, size],
      factors: [Float64Array, size],
      shifts: [Float64Array, isSparse ? 0 : size],
      result: [Float64Array, 2],
    });
    const { rows, active, values, arrival, indices, sums, earlierSums, centre, factors, shifts } = arrays;
    this.#functions = exports;
    this.#loss = loss;
    this.#overhead = 1 / numRows + earlierSums.length / (numEntries + size);
    this.#arrays = arrays;
    this.#hasIntercept = scaling.intercept;
    const units = (this.#units = new Float64Array(size));
    let centreSquares = 0;
    for (let j = 0; j < size; j++) {
      units[j] = l2[j] > 0 ? 1 / Math.sqrt(l2[j]) : 0;
      factors[j] = scaling.scales[j] * units[j];
      if (isSparse) centreSquares += (centre[j] = scaling.centres[j] * factors[j]) ** 2;
      else shifts[j] = scaling.centres[j];
    }
    exports.begin(
      rows.byteOffset,
      values.byteOffset,
      isSparse ? indices.byteOffset : 0,
      isSingle ? arrival.byteOffset : 0,
      size,
      sums.byteOffset,
      earlierSums.byteOffset,
      centre.byteOffset,
      active.byteOffset,
      centreSquares,
    );

    let [filled, meanSquares] = [0, 0];
    for (const { features, labels, weights } of pieces) {
      const { length } = features.values;
      const offsets = features.layout === 'sparse' ? features.offsets : undefined;
      if (!isSingle) copyBlock(values.subarray(filled), features.values, 0, length);
      if (features.layout === 'sparse') copyBlock(indices.subarray(filled), features.indices, 0, length);
      for (let row = 0; row < labels.length; row++) {
        const end = filled + (offsets ? offsets[row + 1] : (row + 1) * size);
        if (isSingle) copyBlock(arrival, features.values, row * size, (row + 1) * size);
        const cap = (weights ? weights[row] : 1) / numRows;
        const squares = exports.addRow(end, 2 * labels[row] - 1, cap, factors.byteOffset, shifts.byteOffset);
        if (cap > 0) meanSquares += cap * squares;
      }
      filled += length;
    }
    if (scaling.intercept) exports.setConstant(CONSTANT_SHARE * meanSquares);
  }

  /** Sweeps the rows until the gap is much smaller, or within `tol` of the objective. */
  climb(tol: number): Climbed {
    const functions = this.#functions;
    const wanted = Math.max(CLIMB.gapShare * this.#last.gap, (tol * this.#last.value) / 2);
    let visits = 0;
    for (let slack = Infinity; slack > wanted && visits < CLIMB.visits;) {
      visits += functions.activeRows() / this.#numRows + this.#overhead;
      slack = functions[`sweep${this.#loss}`]();
    }
    const { sums, centre, result } = this.#arrays;
    functions[`measure${this.#loss}`](result.byteOffset);
    const imbalance = functions.balance();
    const point = new Float64Array(sums.length + 1);
    let squares = -0;
    for (let j = 0; j < sums.length; j++) {
      const whitened = sums[j] - imbalance * centre[j];
      squares += whitened * whitened;
      point[j] = whitened * this.#units[j];
    }
    point[sums.length] = functions.intercept();
    // The imbalance is worth itself times the intercept's error, which near the minimum is well below 1.
    this.#last = {
      value: result[0] + squares / 2,
      gap: result[1] + (this.#hasIntercept ? Math.abs(imbalance) : 0),
    };
    return { ...this.#last, point, visits: visits + 1 };
  }
}
