import {
  KindlingError,
  checkedNumbers,
  deriveSeed,
  randomAt,
  requireColumn,
  rowNumber,
  type Table,
} from '@kindling-ml/core';
import { quote, wrongColumnType } from '@kindling-ml/core/internal';

export const KEY_KINDS = ['random', 'stratified', 'grouped', 'time', 'given'] as const;

/** How each row gets the number by which rows are ordered, and then cut into blocks. */
export interface KeyRule {
  readonly kind: (typeof KEY_KINDS)[number];
  /** The strata, groups, times or given folds. Empty for `random`. */
  readonly column: string;
  readonly seed: number;
  readonly numBlocks: number;
}

/** Keeps these draws apart from those of a randomSplit or a trainer with the same seed. */
const FOLD_STREAM = 0xf01d;

/** A column's cells as text or numbers, none missing. */
export function levelsOf(table: Table, name: string): (row: number) => string | number {
  const column = requireColumn(table, name);
  if (column.type === 'vector' || column.type === 'words')
    throw wrongColumnType(name, column.type, 'text or numbers');
  const missing =
    column.type === 'string'
      ? column.codes.indexOf(-1)
      : column.values.findIndex((value) => Number.isNaN(value));
  if (missing >= 0) {
    throw new KindlingError(
      'INVALID_VALUE',
      `Column ${quote(name)} has a missing value in row ${rowNumber(table, missing)}, so the row has no fold. Fill it in, or filter the row out.`,
    );
  }
  return column.type === 'string'
    ? (row) => column.dictionary[column.codes[row]]
    : (row) => column.values[row];
}

function hashOf(text: string, seed: number): number {
  let hash = seed;
  for (let i = 0; i < text.length; i++) hash = deriveSeed(hash, text.charCodeAt(i));
  return randomAt(hash, text.length);
}

/** Each row's key, which depends on its cells and its place in the whole dataset, and not on its partition. */
export function keysOf(table: Table, { kind, column, seed, numBlocks }: KeyRule): Float64Array {
  if (kind === 'time') {
    return checkedNumbers(table, column, {
      accepts: () => true,
      advice: 'Every row needs a time: fill it in, or filter the row out.',
    });
  }
  if (kind === 'given') {
    return checkedNumbers(table, column, {
      accepts: (fold) => Number.isInteger(fold) && fold >= 0 && fold < numBlocks,
      advice: `With numFolds ${numBlocks}, folds are numbered 0 to ${numBlocks - 1}.`,
    });
  }
  const stream = deriveSeed(seed, FOLD_STREAM);
  const groupAt = kind === 'grouped' ? levelsOf(table, column) : undefined;
  const keys = new Float64Array(table.numRows);
  for (let row = 0; row < keys.length; row++) {
    keys[row] = groupAt ? hashOf(String(groupAt(row)), stream) : randomAt(stream, table.firstRow + row);
  }
  return keys;
}

/** Each row's stratum. Without strata, all rows share one. */
export function strataOf(table: Table, { kind, column }: KeyRule): (row: number) => string | number {
  return kind === 'stratified' ? levelsOf(table, column) : () => '';
}
