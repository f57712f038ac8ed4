import type { Table } from '@kindling-ml/core';
import type { ReadOptions } from './options.ts';

/** Some rows, typed, and if asked for, the same rows in every column as the file has them. */
export interface Part {
  readonly data: Table;
  readonly original?: Table;
}

/** A file whose column names are known, ready to be read once. Each format has one of these. */
export interface Opened {
  readonly names: readonly string[];
  readonly delimiter?: string;
  whole(options: ReadOptions): Promise<Table>;
  /** Gives at least one part, even if there are no rows. */
  parts(options: ReadOptions, withOriginal: boolean): AsyncIterable<Part>;
}
