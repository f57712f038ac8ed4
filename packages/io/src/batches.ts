import { KindlingError } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { openInput, type ReadSource } from './bytes/input.ts';
import { inFile } from './errors.ts';
import { openFormat } from './formats.ts';
import { READ_RULES, checkOptions } from './option-rules.ts';
import type { ColumnOptions, FileFormat, ReadOptions } from './options.ts';

/** Some consecutive rows of a file, in two forms. */
export interface TableBatch {
  /** The chosen columns, typed. */
  readonly data: DataFrame;
  /**
   * Every column as the file has it, for passing cells through unchanged: the text of each cell in CSV and
   * `.xlsx` (missing if it is empty), and the stored values in the other formats.
   */
  readonly original: DataFrame;
  /** How many rows come before this batch. */
  readonly firstRow: number;
}

/** What can be decided after a file's columns are known. */
export interface BatchOptions extends ColumnOptions {
  /** The length of the vectors, if the file is libsvm. Other formats store their own. */
  readonly numFeatures?: number;
}

/** An open file, of which only the start has been read. */
export interface TableReader {
  readonly format: FileFormat;
  /** The file's column names. For JSON, the keys of its first records. */
  readonly columns: readonly string[];
  /** The delimiter, if the format is 'csv'. */
  readonly delimiter: string | undefined;
  /** Reads the rows once, as {@link readBatches} does, and then closes the file. */
  batches(options?: BatchOptions): AsyncGenerator<TableBatch, void>;
  /** Closes the file, for when `batches` is never run. */
  close(): Promise<void>;
}

const { columns, types, numFeatures } = READ_RULES;

async function open(source: ReadSource, options: ReadOptions, withOriginal: boolean): Promise<TableReader> {
  checkOptions(options, READ_RULES);
  const input = await openInput(source);
  const [format, opened] = await openFormat(input, options, Infinity).catch(async (error: unknown) => {
    await input.close();
    throw inFile(input.name, error);
  });
  let isSpent = false;
  const close = (): Promise<void> => {
    isSpent = true;
    return input.close();
  };
  async function* batches(later: BatchOptions = {}): AsyncGenerator<TableBatch, void> {
    if (isSpent)
      throw new KindlingError(
        'INVALID_ARGUMENT',
        'This reader has been read or closed. Call openTable again.',
      );
    isSpent = true;
    try {
      checkOptions(later, { columns, types, numFeatures });
      const given = Object.fromEntries(Object.entries(later).filter(([, value]) => value !== undefined));
      for await (const { data, original = data } of opened.parts({ ...options, ...given }, withOriginal))
        yield { data: new DataFrame(data), original: new DataFrame(original), firstRow: data.firstRow };
    } catch (error) {
      throw inFile(input.name, error);
    } finally {
      await close();
    }
  }
  return { format, columns: [...opened.names], delimiter: opened.delimiter, batches, close };
}

/**
 * Opens a file to learn its columns, and then to read it in batches that hold both typed columns and the
 * original cells. This is how to add a column to a file of any size and leave the others as they are.
 */
export function openTable(source: ReadSource, options: ReadOptions = {}): Promise<TableReader> {
  return open(source, options, true);
}

/**
 * Reads a table as a series of frames: at least one, all with the same columns, types and conventions.
 * CSV, JSON and libsvm take constant memory; the other formats are read whole and then cut.
 *
 * Unless `types` gives every column's type, a file is checked once from end to end before the first batch.
 * A stream cannot be, so its types rest on its first 4 MiB, and a later cell that does not fit is an error.
 */
export async function* readBatches(
  source: ReadSource,
  options: ReadOptions = {},
): AsyncGenerator<DataFrame, void> {
  for await (const { data } of (await open(source, options, false)).batches()) yield data;
}
