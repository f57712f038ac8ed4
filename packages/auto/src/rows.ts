import { KindlingError, randomAt, requireColumn, type Column } from '@kindling-ml/core';
import { takeRows } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

/** Positions in the user's table. */
export type Rows = readonly number[];

/** Each cell as a number that is equal for equal cells, and NaN for a missing one; undefined for lists. */
export function keysOf(column: Column): Float64Array | undefined {
  if (column.type === 'vector' || column.type === 'words') return undefined;
  if (column.type !== 'string') return column.values;
  const firstCodes = new Map<string, number>();
  const keyByCode = column.dictionary.map(
    (word, code) => firstCodes.get(word) ?? (firstCodes.set(word, code), code),
  );
  const { codes } = column;
  const keys = new Float64Array(codes.length);
  for (let row = 0; row < keys.length; row++) keys[row] = codes[row] < 0 ? NaN : keyByCode[codes[row]];
  return keys;
}

/** The rows that have a value in every one of these columns. */
export function completeRows(data: DataFrame, names: readonly string[]): Rows {
  const hasGap = new Uint8Array(data.numRows);
  for (const name of names) {
    const keys = keysOf(requireColumn(data.table, name)) ?? [];
    for (let row = 0; row < keys.length; row++) if (Number.isNaN(keys[row])) hasGap[row] = 1;
  }
  const rows: number[] = [];
  for (let row = 0; row < hasGap.length; row++) if (!hasGap[row]) rows.push(row);
  return rows;
}

/** The rows of each distinct key, in order of first appearance. */
export function groupRows(keys: Float64Array, rows: Rows): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (const row of rows) {
    const group = groups.get(keys[row]);
    if (group) group.push(row);
    else groups.set(keys[row], [row]);
  }
  return groups;
}

export function shuffled(rows: Rows, seed: number): number[] {
  const order = [...rows];
  for (let i = order.length - 1; i > 0; i--) {
    const j = Math.floor(randomAt(seed, i) * (i + 1));
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

export interface Fold {
  readonly train: Rows;
  readonly test: Rows;
}

/**
 * Deals the rows into `count` folds, each with its share of every class. A class with a single row is never
 * tested, so that every fold trains on every class.
 */
export function* foldsOf(
  rows: Rows,
  classKeys: Float64Array | undefined,
  count: number,
  seed: number,
): Generator<Fold> {
  const order = shuffled(rows, seed);
  const groups = classKeys
    ? [...groupRows(classKeys, order).values()].filter((group) => group.length > 1)
    : [order];
  const foldByRow = new Int8Array((rows.at(-1) ?? 0) + 1).fill(-1);
  let position = 0;
  for (const group of groups) for (const row of group) foldByRow[row] = position++ % count;
  for (let fold = 0; fold < count; fold++)
    yield {
      train: rows.filter((row) => foldByRow[row] !== fold),
      test: rows.filter((row) => foldByRow[row] === fold),
    };
}

/** About `limit` of the rows, in order, with at least a few of every class. */
export function sampleOf(rows: Rows, classKeys: Float64Array | undefined, limit: number, seed: number): Rows {
  if (rows.length <= limit) return rows;
  const order = shuffled(rows, seed);
  const groups = classKeys ? [...groupRows(classKeys, order).values()] : [order];
  return groups
    .flatMap((group) => group.slice(0, Math.max(5, Math.round((group.length * limit) / rows.length))))
    .sort((a, b) => a - b);
}

export function subset(data: DataFrame, rows: Rows): DataFrame {
  return rows.length === data.numRows ? data : new DataFrame(takeRows(data.table, rows));
}

/** Works on some of the rows. An error that names one of them gets its number in the whole table. */
export async function onRows<Result>(
  data: DataFrame,
  rows: Rows,
  work: (part: DataFrame) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(subset(data, rows));
  } catch (error) {
    if (!(error instanceof KindlingError)) throw error;
    // Quoted text is the user's own, and is left as it is.
    const message = error.message.replace(/"[^"]*"|\brow (\d+)/g, (match, row?: string) =>
      row === undefined || Number(row) > rows.length ? match : `row ${rows[Number(row) - 1] + 1}`,
    );
    throw message === error.message ? error : new KindlingError(error.code, message, { cause: error });
  }
}
