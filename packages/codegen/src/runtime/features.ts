import { refusal, shown } from './errors.ts';
import { denseVector, indexAt, toDense, withStored, type Vector } from './vectors.ts';

export interface Levels {
  readonly count: number;
  readonly indices: ReadonlyMap<unknown, number>;
}

/** `spelled` has the values that a label spells in its own way, as "1.0" spells 1. */
export function levelsOf(
  labels: readonly string[],
  spelled: readonly (readonly [unknown, number])[] = [],
): Levels {
  const indices = new Map<unknown, number>(spelled);
  labels.forEach((label, index) => indices.set(label, index));
  return { count: labels.length, indices };
}

/** The position of a label. Missing and unseen labels get the one after the last. */
export function levelIndex(label: unknown, { count, indices }: Levels): number {
  if (label === null || Number.isNaN(label)) return count;
  return indices.get(label) ?? indices.get(String(label)) ?? count;
}

export function knownLevelIndex(label: unknown, levels: Levels, column: string): number {
  const index = levelIndex(label, levels);
  if (index < levels.count) return index;
  const seen = [...levels.indices.keys()].filter((key) => typeof key === 'string');
  const list =
    seen.slice(0, 8).map(shown).join(', ') + (seen.length > 8 ? ` and ${seen.length - 8} more` : '');
  throw refusal('INVALID_VALUE', column, `has the value ${shown(label)}. Training saw only ${list}.`);
}

export function isIndex(value: number, count: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < count;
}

export function checkIndex(value: number, count: number, column: string): number {
  if (isIndex(value, count)) return value;
  throw refusal(
    'INVALID_VALUE',
    column,
    `has the value ${value}, but there are ${count} categories, numbered from 0.`,
  );
}

export function labelAt<Label>(index: number, labels: readonly Label[], column: string): Label {
  return labels[checkIndex(index, labels.length, column)]!;
}

/** An index outside the vector gives zeros. */
export function oneHot(index: number, size: number): Vector {
  return isIndex(index, size) ? { size, indices: [index], values: [1] } : { size, indices: [], values: [] };
}

/** Every entry of `a` times every entry of `b`, which varies faster. */
export function interact(a: Vector, b: Vector): Vector {
  const indices: number[] = [];
  const values: number[] = [];
  a.values.forEach((left, i) =>
    b.values.forEach((right, k) => {
      if ((left === 0 && !a.indices) || (right === 0 && !b.indices)) return;
      indices.push(indexAt(a, i) * b.size + indexAt(b, k));
      values.push(left * right);
    }),
  );
  return { size: a.size * b.size, indices, values };
}

export function applyFunction(name: 'log' | 'sqrt', value: number, column: string): number {
  const result = Math[name](value);
  if (Number.isFinite(result) || Number.isNaN(value)) return result;
  throw refusal('INVALID_VALUE', column, `has the value ${value}, whose ${name} is not a finite number.`);
}

export function checkOffset(offset: number, column: string): number {
  if (Number.isFinite(offset)) return offset;
  throw refusal('INVALID_VALUE', column, `has the value ${offset}, but an offset must be a finite number.`);
}

export interface Scaling {
  readonly scale: readonly number[];
  readonly centre: readonly number[];
  readonly shift: readonly number[];
  /** The features whose zeros become something else. */
  readonly filled: readonly number[];
}

export function scalingOf(scale: number[], centre: number[] = [], shift: number[] = []): Scaling {
  const filled = [...scale.keys()].filter((j) => (centre[j] ?? 0) * scale[j]! !== (shift[j] ?? 0));
  return { scale, centre, shift, filled };
}

export function rescale(input: Vector, { scale, centre, shift, filled }: Scaling): Vector {
  const vector = 2 * filled.length > input.size ? toDense(input) : withStored(input, filled);
  const values = vector.values.map((value, k) => {
    const j = indexAt(vector, k);
    return (value - (centre[j] ?? 0)) * scale[j]! + (shift[j] ?? 0);
  });
  return { ...vector, values };
}

export interface Categories {
  /** For each categorical feature, the values that get the indices 0, 1, 2… */
  readonly values: ReadonlyMap<number, readonly number[]>;
  /** The features whose zeros become something else. */
  readonly filled: readonly number[];
}

export function categoriesOf(entries: readonly (readonly [number, readonly number[]])[]): Categories {
  return {
    values: new Map(entries),
    filled: entries.filter(([, values]) => values[0] !== 0).map(([j]) => j),
  };
}

export function indexCategories(
  input: Vector,
  categories: Categories,
  keepsUnseen: boolean,
  column: string,
): Vector {
  const vector = withStored(input, categories.filled);
  const values = vector.values.map((value, k) => {
    const known = categories.values.get(indexAt(vector, k));
    if (!known) return value;
    if (known.includes(value)) return known.indexOf(value);
    if (keepsUnseen) return known.length;
    throw refusal(
      'INVALID_FEATURE',
      column,
      `has ${value} at index ${indexAt(vector, k)}. Training saw no such category.`,
    );
  });
  return { ...vector, values };
}

/** In UTC. Months and days count from 1, and the week from Monday. */
export function dateParts(time: number, parts: readonly string[]): Vector {
  const [date, day] = [new Date(time), 86400000];
  const all: Record<string, number> = {
    time: time / day,
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    dayOfMonth: date.getUTCDate(),
    dayOfWeek: ((date.getUTCDay() + 6) % 7) + 1,
    dayOfYear: (time - new Date(time).setUTCMonth(0, 1)) / day + 1,
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
  };
  return denseVector(parts.map((part) => all[part]!));
}
