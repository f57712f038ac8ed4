import { KindlingError } from '../errors.ts';
import { quote } from '../text.ts';

/** A vector that stores every entry. Treat `values` as read-only. */
export class DenseVector implements Iterable<number> {
  readonly size: number;
  readonly values: Float64Array;

  /** Wraps `values` without a copy. */
  constructor(values: Float64Array) {
    this.size = values.length;
    this.values = values;
  }

  get(index: number): number {
    return this.values[checkedIndex(index, this.size)];
  }

  toArray(): number[] {
    return Array.from(this.values);
  }

  toJSON(): number[] {
    return this.toArray();
  }

  toString(): string {
    return `[${this.values.join(',')}]`;
  }

  [Symbol.iterator](): Iterator<number> {
    return this.values[Symbol.iterator]();
  }
}

/** A vector that stores some entries, at ascending `indices`; the rest are zero. */
export class SparseVector implements Iterable<number> {
  readonly size: number;
  readonly indices: Int32Array;
  readonly values: Float64Array;

  /** Wraps the arrays without a copy or a check. `Vectors.sparse` does both. */
  constructor(size: number, indices: Int32Array, values: Float64Array) {
    this.size = size;
    this.indices = indices;
    this.values = values;
  }

  get(index: number): number {
    const position = this.indices.indexOf(checkedIndex(index, this.size));
    return position < 0 ? 0 : this.values[position];
  }

  toArray(): number[] {
    const entries = new Array<number>(this.size).fill(0);
    this.indices.forEach((index, position) => (entries[index] = this.values[position]));
    return entries;
  }

  toJSON(): { size: number; indices: number[]; values: number[] } {
    return { size: this.size, indices: Array.from(this.indices), values: Array.from(this.values) };
  }

  toString(): string {
    return `(${this.size},[${this.indices.join(',')}],[${this.values.join(',')}])`;
  }

  [Symbol.iterator](): Iterator<number> {
    return this.toArray()[Symbol.iterator]();
  }
}

export type Vector = DenseVector | SparseVector;

/** What is accepted wherever a vector is. */
export type VectorLike =
  | Vector
  | ArrayLike<number>
  | { readonly size: number; readonly indices: ArrayLike<number>; readonly values: ArrayLike<number> };

function checkedIndex(index: number, size: number): number {
  if (Number.isInteger(index) && index >= 0 && index < size) return index;
  throw new KindlingError('INVALID_ARGUMENT', `Index ${index} is outside a vector of length ${size}.`);
}

/** Copies numbers; a null or undefined entry becomes NaN, which is how a missing value is stored. */
export function copyEntries(
  values: ArrayLike<unknown>,
  entries: Float64Array = new Float64Array(values.length),
): Float64Array {
  for (let i = 0; i < entries.length; i++) {
    const value = values[i] ?? NaN;
    if (typeof value === 'number') entries[i] = value;
    else if (typeof value === 'boolean' || typeof value === 'bigint') entries[i] = Number(value);
    else
      throw new KindlingError(
        'INVALID_FEATURE',
        `A vector holds numbers, but entry ${i} is ${quote(value)}.`,
      );
  }
  return entries;
}

function dense(values: ArrayLike<number>): DenseVector;
function dense(...values: number[]): DenseVector;
function dense(...values: (number | ArrayLike<number>)[]): DenseVector {
  return new DenseVector(
    copyEntries(typeof values[0] === 'object' && values[0] !== null ? values[0] : values),
  );
}

function sparse(size: number, indices: ArrayLike<number>, values: ArrayLike<number>): SparseVector {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_ARGUMENT', `A sparse vector ${fault}.`);
  };
  if (!Number.isInteger(size) || size < 0 || size >= 2 ** 31) refuse(`cannot have the size ${quote(size)}`);
  if (indices.length !== values.length) refuse(`has ${indices.length} indices but ${values.length} values`);
  const order = Array.from(indices, (_, position) => position).sort((a, b) => indices[a] - indices[b]);
  const sorted = Int32Array.from(order, (position) => checkedIndex(indices[position], size));
  const repeated = sorted.find((index, position) => index === sorted[position - 1]);
  if (repeated !== undefined) refuse(`has index ${repeated} twice`);
  return new SparseVector(size, sorted, copyEntries(order.map((position) => values[position])));
}

/** Makes vectors from copies of the numbers given. */
export const Vectors: { readonly dense: typeof dense; readonly sparse: typeof sparse } = { dense, sparse };

/** Whether a value has one of the shapes of {@link VectorLike}. */
export function isVectorLike(value: unknown): value is VectorLike {
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value) || value instanceof DenseVector) return true;
  return ArrayBuffer.isView(value)
    ? 'length' in value
    : 'size' in value && 'indices' in value && 'values' in value;
}

/** A vector from any of its accepted forms, sharing memory where it can. */
export function toVector(value: VectorLike): Vector {
  if (value instanceof DenseVector || value instanceof SparseVector) return value;
  if (value instanceof Float64Array) return new DenseVector(value);
  if (!isVectorLike(value)) {
    throw new KindlingError(
      'INVALID_FEATURE',
      `Expected a vector or an array of numbers, but got ${quote(value)}.`,
    );
  }
  return 'indices' in value
    ? sparse(value.size, value.indices, value.values)
    : new DenseVector(copyEntries(value));
}
