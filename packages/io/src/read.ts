import { DataFrame } from '@kindling-ml/frame';
import { openInput, type ReadSource } from './bytes/input.ts';
import { inFile } from './errors.ts';
import { openFormat } from './formats.ts';
import { MOST_EXPANDED_BYTES } from './limits.ts';
import { OPTIONS_BY_FORMAT, READ_RULES, checkOptions } from './option-rules.ts';
import type {
  ColumnOptions,
  FileFormat,
  ReadCsvOptions,
  ReadExcelOptions,
  ReadJsonOptions,
  ReadLibsvmOptions,
  ReadOptions,
} from './options.ts';

/**
 * Reads a table from CSV or other delimited text, libsvm, JSON, Arrow, Parquet or `.xlsx`, unpacking gzip.
 * The format comes from the content and the extension. Where a file is ambiguous, the error names the
 * option that settles it.
 */
export async function read(source: ReadSource, options: ReadOptions = {}): Promise<DataFrame> {
  checkOptions(options, READ_RULES);
  const input = await openInput(source);
  try {
    const [, opened] = await openFormat(input, options, MOST_EXPANDED_BYTES);
    return new DataFrame(await opened.whole(options));
  } catch (error) {
    throw inFile(input.name, error);
  } finally {
    await input.close();
  }
}

async function readAs(format: FileFormat, source: ReadSource, options: ReadOptions): Promise<DataFrame> {
  checkOptions(
    options,
    Object.fromEntries(OPTIONS_BY_FORMAT[format].map((name) => [name, READ_RULES[name]])),
  );
  return read(source, { ...options, format });
}

/** Reads delimited text. The delimiter, header, encoding, column types and decimal mark are detected. */
export function readCsv(source: ReadSource, options: ReadCsvOptions = {}): Promise<DataFrame> {
  return readAs('csv', source, options);
}

/** Reads libsvm text as a `label` column and sparse `features`, with `qid` if the lines have one. */
export function readLibsvm(source: ReadSource, options: ReadLibsvmOptions = {}): Promise<DataFrame> {
  return readAs('libsvm', source, options);
}

/** Reads an array of objects, or JSON lines. Lists of numbers become vectors, and nested keys `a.b`. */
export function readJson(source: ReadSource, options: ReadJsonOptions = {}): Promise<DataFrame> {
  return readAs('json', source, options);
}

/** Reads Arrow's file format (Feather) or stream format, plain or compressed with LZ4 or ZSTD. */
export function readArrow(source: ReadSource, options: ColumnOptions = {}): Promise<DataFrame> {
  return readAs('arrow', source, options);
}

/** Reads a Parquet file. Lists of numbers and Spark's vectors become vectors. */
export function readParquet(source: ReadSource, options: ColumnOptions = {}): Promise<DataFrame> {
  return readAs('parquet', source, options);
}

/** Reads one sheet of an `.xlsx` workbook. A formula gives the value that was saved with it. */
export function readExcel(source: ReadSource, options: ReadExcelOptions = {}): Promise<DataFrame> {
  return readAs('excel', source, options);
}
