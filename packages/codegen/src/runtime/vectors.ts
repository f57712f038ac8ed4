import { refusal, shown } from './errors.ts';

/** With `indices`, which ascend, the vector is sparse, and its other entries are 0. */
export interface Vector {
  readonly size: number;
  readonly indices?: number[] | undefined;
  readonly values: number[];
}

/** Reads numbers between spaces, where `0*5` stands for five zeros. Long lists are text, which compilers pass over. */
export function unpack(text: string): number[] {
  const numbers: number[] = [];
  for (const word of text.trim().split(/\s+/)) {
    const star = word.indexOf('*');
    const value = Number(star < 0 ? word : word.slice(0, star));
    for (let count = star < 0 ? 1 : Number(word.slice(star + 1)); count > 0; count--) numbers.push(value);
  }
  return numbers;
}

export function denseVector(values: number[]): Vector {
  return { size: values.length, values };
}

export function plainVector({
  size,
  indices,
  values,
}: Vector): number[] | { size: number; indices: number[]; values: number[] } {
  return indices ? { size, indices, values } : values;
}

/** The position in the vector of its `k`th stored value. */
export function indexAt({ indices }: Vector, k: number): number {
  return indices ? indices[k]! : k;
}

/** The last position in an ascending list whose entry is at most `value`, or 0. */
export function positionOf(list: readonly number[], value: number): number {
  let [low, high] = [0, list.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (list[middle]! <= value) low = middle;
    else high = middle;
  }
  return low;
}

export function entryAt({ indices, values }: Vector, index: number): number {
  if (!indices) return values[index]!;
  const k = positionOf(indices, index);
  return indices[k] === index ? values[k]! : 0;
}

/** The same vector, storing the ascending `positions` also where they are 0. */
export function withStored(vector: Vector, positions: readonly number[]): Vector {
  if (!vector.indices || positions.length === 0) return vector;
  const indices = [...new Set(positions.concat(vector.indices))].sort((a, b) => a - b);
  return { size: vector.size, indices, values: indices.map((j) => entryAt(vector, j)) };
}

export function toDense(vector: Vector): Vector {
  const values = new Array<number>(vector.size).fill(0);
  vector.values.forEach((value, k) => (values[indexAt(vector, k)] = value));
  return denseVector(values);
}

/** Numbers and vectors side by side. The result is sparse if it is mostly zeros. */
export function assemble(parts: readonly (number | Vector)[]): Vector {
  const indices: number[] = [];
  const values: number[] = [];
  let [size, stored, widestSparse] = [0, 0, 0];
  for (const part of parts) {
    const block = typeof part === 'number' ? denseVector([part]) : part;
    if (parts.length === 1) return block;
    block.values.forEach((value, k) => {
      if (value === 0 && !block.indices) return;
      indices.push(size + indexAt(block, k));
      values.push(value);
    });
    size += block.size;
    stored += block.indices ? 1 : block.size;
    if (block.indices) widestSparse = Math.max(widestSparse, block.size);
  }
  const joined = { size, indices, values };
  return widestSparse > 32 || size > 3 * stored ? joined : toDense(joined);
}

export function checkLength(vector: Vector, size: number, column: string): Vector {
  if (vector.size === size) return vector;
  throw refusal(
    'VECTOR_LENGTH',
    column,
    `has a vector of length ${vector.size}, but had length ${size} in training.`,
  );
}

/** Refuses the first entry that `accepts` does not. */
export function checkEntries(
  vector: Vector,
  column: string,
  names: readonly string[],
  accepts: (value: number) => boolean,
  wanted: string,
): void {
  const k = vector.values.findIndex((value) => !accepts(value));
  if (k < 0) return;
  const index = indexAt(vector, k);
  const place = index < names.length ? `feature ${shown(names[index])}` : `index ${index}`;
  throw refusal(
    'INVALID_FEATURE',
    column,
    `has ${vector.values[k]} at ${place}, but the model takes only ${wanted}.`,
  );
}

/** Adds in Kindling's order, with several running sums, so that large results agree to the last digit. */
export function dot(vector: Vector, coefficients: readonly number[], start: number = 0): number {
  const { indices, values } = vector;
  const term = (k: number): number => values[k]! * coefficients[start + indexAt(vector, k)]!;
  let [a, b, c, d, k] = [0, 0, 0, 0, 0];
  for (; k + (indices ? 1 : 3) < values.length; k += indices ? 2 : 4) {
    a += term(k);
    b += term(k + 1);
    if (indices) continue;
    c += term(k + 2);
    d += term(k + 3);
  }
  for (; k < values.length; k++) {
    if (indices) c += term(k);
    else a += term(k);
  }
  return a + b + c + d;
}
