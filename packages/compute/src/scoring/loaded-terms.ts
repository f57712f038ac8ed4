// A thread keeps the coefficients that it last scored with in a kernel's memory. A wide model's take longer to copy
// than a small batch does to score.
import type { SparseColumn, VectorColumn } from '@kindling-ml/core';
import wasm from '../../kernels/margins.ts?wasm';
import { Kernel, copyBlock, type Workspace } from '../kernel.ts';
import { MOST_SCORES } from './outputs.ts';

export type Refused = 'Negative' | 'NonBinary';

export interface LinearTerms {
  /** One row for each of the intercepts. */
  readonly coefficients: Float64Array;
  readonly intercepts: ArrayLike<number>;
  /** Gives up on a batch that has such a feature. */
  readonly refuses?: Refused;
}

/** Terms with a number that stands for their coefficients on every thread. */
export type SentTerms = LinearTerms & { readonly id: number };

type Exports = Record<
  `${'linear' | 'class' | 'sparse' | 'turned'}Margins` | `has${Refused}`,
  (...countsAndAddresses: number[]) => number
>;
export type Space = Workspace<
  Exports,
  Record<
    'values' | 'coefficients' | 'intercepts' | 'products' | 'margins',
    readonly [Float64ArrayConstructor, number]
  > &
    Record<'indices' | 'offsets', readonly [Int32ArrayConstructor, number]>
>;

/** A block has about so many values, or a few longer rows. */
export const BLOCK_VALUES: number = 32_768;
/** One workspace serves every model up to this size. Only the pages that are used take memory. */
const MOST_COEFFICIENTS = 1 << 20;
/** Each thread keeps a copy of a turned model, so it may take 64 MB at most. */
const MOST_TURNED = 1 << 23;
/** Features are turned so many at a time, which stay in cache. */
const TURNED_RUN = 256;

interface Loaded {
  readonly space: Space;
  id?: number;
}

const kernel = new Kernel<Exports>(wasm);
let byClass: Loaded | undefined;
let byFeature: Loaded | undefined;
/** The entries that the latest model has scored without being turned. */
let unturned = { id: -1, entries: 0 };

function spaceFor(coefficients: number): Space {
  return kernel.workspace({
    values: [Float64Array, 2 * coefficients + BLOCK_VALUES],
    indices: [Int32Array, coefficients],
    offsets: [Int32Array, MOST_SCORES + 1],
    coefficients: [Float64Array, coefficients],
    intercepts: [Float64Array, MOST_SCORES],
    products: [Float64Array, 2 * MOST_SCORES],
    margins: [Float64Array, MOST_SCORES + 1],
  });
}

const fitsByClass = (classes: number, size: number): boolean => (classes + 1) * size <= MOST_COEFFICIENTS;
const fitsByFeature = (classes: number, size: number): boolean =>
  classes > 1 && 2 * Math.ceil(classes / 2) * size <= MOST_TURNED;

/** Whether a kernel holds the terms of so many classes for such rows. */
export function fitsKernel({ layout, size }: VectorColumn, classes: number): boolean {
  return fitsByClass(classes, size) || (layout === 'sparse' && fitsByFeature(classes, size));
}

/** A workspace with the terms as they are, unless they are too many. */
export function loadByClass({ id, coefficients, intercepts }: SentTerms, size: number): Space | undefined {
  if (!fitsByClass(intercepts.length, size)) return undefined;
  const loaded = (byClass ??= { space: spaceFor(MOST_COEFFICIENTS) });
  const { arrays } = loaded.space;
  if (id !== loaded.id) copyBlock(arrays.coefficients, coefficients, 0, coefficients.length);
  loaded.id = id;
  arrays.intercepts.set(intercepts);
  return loaded.space;
}

function turnRun(
  source: Float64Array,
  size: number,
  first: number,
  stride: number,
  target: Float64Array,
): void {
  const end = Math.min(size, first + TURNED_RUN);
  for (let k = 0, row = 0; row < source.length; k++, row += size)
    for (let j = first; j < end; j++) target[j * stride + k] = source[row + j];
}

/**
 * A workspace with each feature's coefficients side by side, so that a sparse entry finds all its classes' in one
 * place. There is none for one class, for too many terms, or until its batches would have repaid turning them.
 */
export function loadByFeature(
  { id, coefficients, intercepts }: SentTerms,
  { size, values }: SparseColumn,
): Space | undefined {
  const stride = 2 * Math.ceil(intercepts.length / 2);
  if (!fitsByFeature(intercepts.length, size)) return undefined;
  if (byFeature?.id !== id) {
    unturned = { id, entries: values.length + (unturned.id === id ? unturned.entries : 0) };
    if (unturned.entries < size) return undefined;
    const isRoomy = (byFeature?.space.arrays.coefficients.length ?? 0) >= stride * size;
    const space = byFeature && isRoomy ? byFeature.space : spaceFor(Math.max(stride * size, BLOCK_VALUES));
    for (let first = 0; first < size; first += TURNED_RUN)
      turnRun(coefficients, size, first, stride, space.arrays.coefficients);
    byFeature = { space, id };
  }
  byFeature.space.arrays.intercepts.set(intercepts);
  return byFeature.space;
}
