import { KindlingError } from '@kindling-ml/core';
import { didYouMean, quote, quoteList } from '@kindling-ml/core/internal';
import { MOST_COLUMNS } from '../limits.ts';
import type { ColumnOptions, ColumnType } from '../options.ts';

/** A column to read: its place in the file, its name in the frame, and its type if the user gave one. */
export interface Selected {
  readonly index: number;
  readonly name: string;
  readonly type: ColumnType | undefined;
}

function fold(name: string): string {
  return name.trim().normalize('NFC').toLowerCase();
}

/** Finds a name's position: exactly, or else as the only one that differs just in letter case. */
export function columnFinder(names: readonly string[]): (name: string) => number | undefined {
  const exact = new Map(names.map((name, index) => [name, index]));
  const folded = new Map<string, number | undefined>();
  names.forEach((name, index) => folded.set(fold(name), folded.has(fold(name)) ? undefined : index));
  return (name) => exact.get(name) ?? folded.get(fold(name));
}

export function selectColumns(names: readonly string[], { columns, types = {} }: ColumnOptions): Selected[] {
  const find = columnFinder(names);
  const indexOf = (name: string): number => {
    const index = find(name);
    if (index !== undefined) return index;
    throw new KindlingError(
      'MISSING_COLUMN',
      `There is no column ${quote(name)}.${didYouMean(name, names)} The columns are ${quoteList(names)}.`,
    );
  };
  const declared = new Map(Object.entries(types).map(([name, type]) => [indexOf(name), type]));
  return [...new Set(columns ?? names)].map((name) => {
    const index = indexOf(name);
    return { index, name, type: declared.get(index) };
  });
}

export function checkColumnCount(count: number): void {
  if (count <= MOST_COLUMNS) return;
  throw new KindlingError(
    'TOO_LARGE',
    `There are ${count} columns, and the limit is ${MOST_COLUMNS}. Keep wide data as vectors, in libsvm, Arrow or Parquet.`,
  );
}

/** Names that can key a frame: `_c0` for a blank one, as in Spark, and `x_2` for a second `x`. */
export function distinctNames(header: readonly string[]): string[] {
  checkColumnCount(header.length);
  const written = new Set(header);
  const copies = new Map<string, number>();
  return header.map((cell, index) => {
    const base = cell || `_c${index}`;
    let copy = copies.get(base) ?? (cell || !written.has(base) ? 0 : 1);
    let name = base;
    while (++copy > 1 && written.has((name = `${base}_${copy}`)));
    copies.set(base, copy);
    written.add(name);
    return name;
  });
}
