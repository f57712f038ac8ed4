import { copyBlock } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import { roundUp } from '../round-up.ts';
import { IntegerGram, integerGramLayout } from './integer-gram.ts';
import { NarrowLayout, scaledNarrowGram, type Levels } from './levels.ts';
import { RowBlocks, blockRowsFor, type DesignKernels } from './row-blocks.ts';
import { RowProducts, productLayout, type ProductArrays } from './row-products.ts';
import { isFarCentre, type Scaling } from './scaling.ts';
import { SingleRows, type MovingBlock } from './single-rows.ts';

/** How many numbers of each kind a model has per row. */
export interface DesignShape {
  /** Linear predictors. Default 1. */
  readonly margins?: number;
  /** Weighted sums of the rows. Default: one per margin, which makes the gradient. */
  readonly multipliers?: number;
  /** Weighted Gram matrices. Default 0: each takes memory in the square of the feature count. */
  readonly curvatures?: number;
  /** Arrays for the model's own use. Default 2. */
  readonly scratch?: number;
}

/** The shape of sparse rows with one Gram matrix, which is stored narrow if there are `levels`. */
export interface NarrowShape extends DesignShape {
  readonly levels?: Levels;
}

/** A run of rows during a pass. In each array, entry `i` belongs to the partition's row `start + i`. */
export interface Block {
  readonly start: number;
  readonly count: number;
  /** The linear predictors. The model may overwrite them. */
  readonly margins: readonly Float64Array[];
  /** For the model to fill: the derivative of the row's weighted loss by each margin. */
  readonly multipliers: readonly Float64Array[];
  /** For the model to fill when a Gram matrix is wanted: the row's weight in it, which must not be negative. */
  readonly curvatures: readonly Float64Array[];
  readonly scratch: readonly Float64Array[];
  /** These three replace the first `count` entries of one of the arrays above, on SIMD kernels. */
  exp(values: Float64Array): void;
  log(values: Float64Array): void;
  log1p(values: Float64Array): void;
}

/** What a block also carries, for this package's own losses. */
export interface KernelBlock extends Block {
  readonly kernels: DesignKernels;
  /** From one of the block's arrays to the next. */
  readonly classBytes: number;
}

/**
 * How dense rows are multiplied. `single` is good to about 1e-7, in half the time of `double`. `integer` halves
 * it again, and gives the Gram matrix of columns that are each off by about 1e-4 of their length.
 */
export type GramPrecision = 'double' | 'single' | 'integer';

export interface PassRequest {
  /** For each margin in turn: one scaled coefficient per feature, then the intercept. */
  readonly coefficients: Float64Array;
  /** Whether to sum the rows by their multipliers. Default true. */
  readonly gradient?: boolean;
  /** The precision of the Gram matrices, if they are wanted. */
  readonly gram?: GramPrecision;
}

/** A request whose gradient is written to `slot`, in place of a new array. */
export interface SlotRequest extends PassRequest {
  readonly slot?: Float64Array;
  /** For a gradient alone, of dense rows with a multiplier for each margin: take it from {@link SingleRows}. */
  readonly isSingle?: boolean;
}

/** Sums over the scaled rows `z`, each ending in the intercept's entry. What was not asked for is empty. */
export interface PassSums {
  /** For each multiplier in turn: `Σ multiplier · z`. */
  readonly gradient: Float64Array;
  /** For each curvature in turn: the whole matrix `Σ curvature · z zᵀ`, row by row. */
  readonly gram: Float64Array;
}

/** As in `kernels/gram.ts`. */
const PANEL_ROWS = 128;
/** A cache line between the arrays over the rows keeps many of them from crowding each other out. */
const GAP = 8;

type Floats = readonly [Float64ArrayConstructor, number];
type Arrays = ProductArrays &
  Record<'shifts' | 'centres' | 'scales' | 'perRow' | 'panels' | 'work' | 'tiles' | 'gram', Floats>;

/** The centres to subtract from the values themselves: the large ones, of columns that every row stores. */
function shiftsFor(features: VectorColumn, scaling: Scaling): Float64Array | undefined {
  const { centres } = scaling;
  let shifts: Float64Array | undefined;
  for (let j = 0; j < centres.length; j++) {
    if (isFarCentre(scaling, j)) (shifts ??= new Float64Array(centres.length))[j] = centres[j];
  }
  if (!shifts) return undefined;
  if (features.layout === 'sparse') {
    const counts = new Int32Array(features.size);
    for (let k = 0; k < features.indices.length; k++) counts[features.indices[k]]++;
    for (let j = 0; j < counts.length; j++) if (counts[j] < features.offsets.length - 1) shifts[j] = 0;
  }
  return shifts.some(Boolean) ? shifts : undefined;
}

/**
 * One partition's features as the design matrix of a linear predictor. A pass reads each block once: it
 * computes the margins, lets the model turn them into multipliers and curvatures, and sums the rows by those.
 * The data is never rescaled in place or made dense. Keep it in `partitionState`. Features must be finite,
 * which `momentsOf` checks.
 */
export class Design {
  readonly #size: number;
  readonly #stride: number;
  readonly #blockRows: number;
  readonly #isDense: boolean;
  readonly #isShifted: boolean;
  readonly #intercept: number;
  readonly #blocks: RowBlocks<Arrays>;
  readonly #products: RowProducts;
  readonly #integerGrams: readonly IntegerGram[];
  readonly #block: KernelBlock & MovingBlock;
  readonly #source: readonly [VectorColumn, Scaling];
  readonly #narrow: NarrowLayout | undefined;
  #single: SingleRows | undefined;

  constructor(features: VectorColumn, scaling: Scaling, shape: DesignShape = {}) {
    const { margins = 1, multipliers = margins, curvatures = 0, scratch = 2, levels } = shape as NarrowShape;
    const narrow = (this.#narrow = levels && new NarrowLayout(levels, scaling));
    this.#source = [features, scaling];
    const size = (this.#size = features.size);
    const stride = (this.#stride = roundUp(size + 1, 8));
    this.#isDense = features.layout === 'dense';
    const hasPanels = this.#isDense && curvatures > 0;
    const rows = (this.#blockRows = blockRowsFor(
      features,
      hasPanels ? PANEL_ROWS : 4,
      margins + multipliers,
    ));
    const products = { isDense: this.#isDense, size, stride, margins, multipliers };
    const pitch = rows + GAP;
    this.#blocks = new RowBlocks(features, rows, {
      shifts: [Float64Array, stride],
      centres: [Float64Array, stride],
      scales: [Float64Array, stride],
      ...productLayout(products),
      perRow: [Float64Array, (margins + multipliers + curvatures + scratch) * pitch],
      panels: [Float64Array, hasPanels ? (PANEL_ROWS + 2) * stride : narrow ? 2 * stride : 0],
      ...integerGramLayout(stride, rows, hasPanels ? curvatures : 0),
      gram: [Float64Array, curvatures * (narrow ? narrow.size * narrow.stride : stride * stride)],
    });
    const { arrays, kernels } = this.#blocks;
    this.#products = new RowProducts(this.#blocks, products, 8 * pitch);
    this.#integerGrams = Array.from({ length: curvatures }, (_, k) => new IntegerGram(this.#blocks, size, k));
    const shifts = shiftsFor(features, scaling);
    this.#isShifted = shifts !== undefined;
    this.#intercept = Number(scaling.intercept);
    arrays.shifts.set(shifts ?? []);
    arrays.scales.set(scaling.scales);
    arrays.centres.set(scaling.centres);
    for (let j = 0; shifts && j < size; j++) arrays.centres[j] -= shifts[j];

    let taken = 0;
    const take = (length: number): Float64Array[] =>
      Array.from({ length }, () => arrays.perRow.subarray(taken * pitch, taken++ * pitch + rows));
    const inPlace = (name: 'exp' | 'log' | 'log1p') => (values: Float64Array) => {
      if (values.buffer !== arrays.perRow.buffer)
        throw new TypeError(`${name} takes one of the block's arrays.`);
      kernels[name](values.byteOffset, this.#block.count);
    };
    this.#block = {
      start: 0,
      count: 0,
      kernels,
      classBytes: 8 * pitch,
      margins: take(margins),
      multipliers: take(multipliers),
      curvatures: take(curvatures),
      scratch: take(scratch),
      exp: inPlace('exp'),
      log: inPlace('log'),
      log1p: inPlace('log1p'),
    };
  }

  /** Runs over the rows in order, and calls `visit` once for each block. The sums own their memory. */
  pass(request: PassRequest, visit: (block: Block) => void): PassSums {
    const block = this.#block;
    const { slot, isSingle } = request as SlotRequest;
    const [features, scaling] = this.#source;
    if (isSingle && features.layout === 'dense') {
      this.#single ??= new SingleRows(features, scaling, block);
      return {
        gradient: this.#single.gradientAt(request.coefficients, visit, slot),
        gram: new Float64Array(0),
      };
    }
    const { arrays } = this.#blocks;
    this.#setCoefficients(request.coefficients);
    const isAtZero = request.coefficients.every((coefficient) => coefficient === 0);
    const totals = new Float64Array(request.gradient === false ? 0 : block.multipliers.length);
    if (totals.length > 0) this.#products.clearSums();
    // A pass that threw may have left sums behind.
    for (const sums of this.#integerGrams) sums.finish();
    if (request.gram) arrays.gram.fill(0);
    this.#sweep(isAtZero, visit, totals, request.gram);
    if (totals.length > 0) this.#products.finishSums();
    for (const sums of this.#integerGrams) sums.finish();
    return {
      gradient: this.#scaledSums(totals, slot),
      gram: request.gram ? this.#scaledGram() : new Float64Array(0),
    };
  }

  /** The loop over the blocks, apart from the rest of a pass so that V8 has little to compile when it gets hot. */
  #sweep(
    isAtZero: boolean,
    visit: (block: Block) => void,
    totals: Float64Array,
    gram: GramPrecision | undefined,
  ): void {
    const block = this.#block;
    const { numRows } = this.#blocks;
    for (let start = 0; start < numRows; start += this.#blockRows) {
      block.start = start;
      block.count = Math.min(this.#blockRows, numRows - start);
      this.#load();
      if (isAtZero) for (const margins of block.margins) margins.fill(0);
      else if (block.margins.length > 0) this.#products.findMargins(block.count, block.margins[0].byteOffset);
      visit(block);
      if (totals.length > 0) this.#addRows(totals);
      for (let k = 0; gram && k < block.curvatures.length; k++) this.#addGram(k, gram);
    }
  }

  /** Folds the scaling into the coefficients, and leaves the rest of each intercept in `biases`. */
  #setCoefficients(scaled: Float64Array): void {
    const size = this.#size;
    const { kernels, arrays } = this.#blocks;
    const { coefficients, biases, centres, scales } = arrays;
    for (let k = 0; k < biases.length; k++) {
      const [from, to] = [k * (size + 1), k * this.#stride];
      copyBlock(coefficients.subarray(to), scaled, from, from + size);
      const address = coefficients.byteOffset + 8 * to;
      const atCentre = kernels.foldScaling(address, size, centres.byteOffset, scales.byteOffset);
      biases[k] = this.#intercept * scaled[from + size] - atCentre;
    }
    this.#products.takeCoefficients();
  }

  #load(): void {
    const blocks = this.#blocks;
    const { start, count } = this.#block;
    const stored = blocks.load(start, count);
    if (!this.#isShifted) return;
    const shifts = blocks.arrays.shifts.byteOffset;
    if (this.#isDense) blocks.kernels.shiftDense(blocks.values, count, this.#size, shifts);
    else blocks.kernels.shiftSparse(blocks.indices, blocks.values, stored, shifts);
  }

  #addRows(totals: Float64Array): void {
    const { count, multipliers } = this.#block;
    if (count < this.#blockRows) for (const own of multipliers) own.fill(0, count);
    this.#products.addRows(count, multipliers[0].byteOffset, totals);
  }

  #addGram(k: number, precision: GramPrecision): void {
    const { kernels, arrays, offsets, indices, values } = this.#blocks;
    const { centres, scales, panels } = arrays;
    const { start, count } = this.#block;
    const weights = this.#block.curvatures[k].byteOffset;
    const gram = arrays.gram.byteOffset + 8 * k * this.#stride ** 2;
    if (this.#isDense && precision === 'integer') {
      // The other kernels pass over rows without weight by themselves.
      if (this.#block.curvatures[k].some(Boolean))
        this.#integerGrams[k].add(start, count, this.#block.curvatures[k]);
    } else if (this.#isDense) {
      kernels[`${precision}Gram`](
        values,
        count,
        this.#size,
        weights,
        centres.byteOffset,
        scales.byteOffset,
        panels.byteOffset,
        gram,
        this.#stride,
      );
    } else if (this.#narrow) {
      const { start: first, count: levels } = this.#narrow.levels;
      kernels.narrowGram(
        offsets,
        indices,
        values,
        count,
        this.#size,
        weights,
        gram,
        first,
        levels,
        panels.byteOffset,
      );
    } else {
      kernels.sparseGram(offsets, indices, values, count, this.#size, weights, gram, this.#stride);
    }
  }

  #scaledSums(totals: Float64Array, slot: Float64Array | undefined): Float64Array {
    const size = this.#size;
    const { kernels, arrays } = this.#blocks;
    const { sums, centres, scales } = arrays;
    const scaled = slot ?? new Float64Array(totals.length * (size + 1));
    totals.forEach((total, k) => {
      const [from, to] = [k * this.#stride, k * (size + 1)];
      kernels.scaleSums(sums.byteOffset + 8 * from, size, total, centres.byteOffset, scales.byteOffset);
      copyBlock(scaled.subarray(to), sums, from, from + size);
      scaled[to + size] = this.#intercept * total;
    });
    return scaled;
  }

  #scaledGram(): Float64Array {
    const [size, width, stride] = [this.#size, this.#size + 1, this.#stride];
    const { kernels, arrays } = this.#blocks;
    if (this.#narrow) return scaledNarrowGram(this.#narrow, arrays.gram, arrays.centres, this.#source[1]);
    const scaled = new Float64Array(this.#block.curvatures.length * width * width);
    for (let k = 0; k < this.#block.curvatures.length; k++) {
      const gram = arrays.gram.subarray(k * stride * stride);
      // Dense rows were centred and scaled as they were packed.
      if (!this.#isDense) this.#scaleSparseGram(gram);
      if (!this.#intercept) gram.fill(0, size * stride, size * stride + width);
      kernels.mirror(gram.byteOffset, width, stride);
      for (let i = 0; i < width; i++)
        scaled.set(gram.subarray(i * stride, i * stride + width), (k * width + i) * width);
    }
    return scaled;
  }

  /** Centres and scales a lower triangle in place. Its last row, which the others need, goes last. */
  #scaleSparseGram(gram: Float64Array): void {
    const [size, stride] = [this.#size, this.#stride];
    const { centres, scales } = this.#blocks.arrays;
    const ones = size * stride;
    for (let i = 0; i < size; i++) {
      for (let j = 0, at = i * stride; j <= i; j++, at++) {
        const offCentre =
          centres[j] * gram[ones + i] + centres[i] * (gram[ones + j] - centres[j] * gram[ones + size]);
        gram[at] = (gram[at] - offCentre) * scales[i] * scales[j];
      }
    }
    for (let j = 0; j < size; j++)
      gram[ones + j] = (gram[ones + j] - centres[j] * gram[ones + size]) * scales[j];
  }
}
