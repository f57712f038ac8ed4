import { KindlingError, type Table } from '@kindling-ml/core';
import { quote, quoteList } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import { writeBytes, type WriteDestination } from './bytes/output.ts';
import { extensionOf, isPath, toPath } from './bytes/paths.ts';
import { TextBuffer } from './bytes/text-buffer.ts';
import { joinFrames } from './columns/join-frames.ts';
import { rowsHolding } from './columns/run-length.ts';
import { CsvWriter, type WriteCsvOptions } from './csv/write.ts';
import { recordWriter } from './json/write.ts';
import { DELIMITER, FLAG, checkOptions, checkOptionsApply, oneOf } from './option-rules.ts';

export interface WriteOptions extends WriteCsvOptions {
  /** Default: from the path's extension; for a stream, or a path without one, 'csv'. */
  readonly format?: 'csv' | 'tsv' | 'json' | 'jsonl' | 'arrow' | 'parquet';
}

type Format = NonNullable<WriteOptions['format']>;
type Frames = AsyncIterable<DataFrame>;

const FORMATS: readonly Format[] = ['csv', 'tsv', 'json', 'jsonl', 'arrow', 'parquet'];
const OTHER_EXTENSIONS: ReadonlyMap<string, Format> = new Map([
  ['', 'csv'],
  ['txt', 'csv'],
  ['tab', 'tsv'],
  ['ndjson', 'jsonl'],
  ['feather', 'arrow'],
  ['ipc', 'arrow'],
  ['pq', 'parquet'],
]);
const CSV_RULES = { delimiter: DELIMITER, header: FLAG, escapeFormulas: FLAG };
const VALUES_PER_CHUNK = 1 << 16;

function extensionAt(destination: WriteDestination): string {
  return isPath(destination) ? extensionOf(toPath(destination)) : '';
}

function formatOf(destination: WriteDestination, options: WriteOptions): Format {
  checkOptions(options, { format: oneOf(...FORMATS), ...CSV_RULES });
  const extension = extensionAt(destination);
  const format =
    options.format ?? FORMATS.find((name) => name === extension) ?? OTHER_EXTENSIONS.get(extension);
  if (!format) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `Cannot write ${quote(`.${extension}`)} files. End the path in one of ${quoteList(FORMATS.map((name) => `.${name}`))}, or set format.`,
    );
  }
  // Formulas mean nothing in the other formats, so asking to escape them is already met.
  if (format !== 'csv' && format !== 'tsv') checkOptionsApply(options, format, ['escapeFormulas']);
  return format;
}

function checkFrame(frame: DataFrame): void {
  if (frame?.table?.columns instanceof Map) return;
  throw new KindlingError(
    'INVALID_ARGUMENT',
    `Expected a DataFrame to write, and then where to, but got ${quote(frame)}.`,
  );
}

/** The frames' rows, in runs short enough to format at once. An empty run, for the header, comes first. */
async function* runsOf(frames: Frames): AsyncGenerator<[table: Table, start: number, end: number]> {
  let isFirst = true;
  for await (const { table } of frames) {
    if (isFirst) yield [table, 0, 0];
    isFirst = false;
    const step = rowsHolding(table, VALUES_PER_CHUNK);
    for (let start = 0; start < table.numRows; start += step)
      yield [table, start, Math.min(table.numRows, start + step)];
  }
}

async function* csvBytes(frames: Frames, options: WriteCsvOptions): AsyncGenerator<Uint8Array> {
  const buffer = new TextBuffer();
  const writer = new CsvWriter(buffer, options);
  for await (const [table, start, end] of runsOf(frames)) {
    if (end > start) writer.addRows(table, start, end);
    else if (options.header !== false) writer.addHeader([...table.columns.keys()]);
    if (buffer.length > 0) yield buffer.take();
  }
}

async function* jsonBytes(frames: Frames, isArray: boolean): AsyncGenerator<Uint8Array> {
  const buffer = new TextBuffer();
  let hasRows = false;
  for await (const [table, start, end] of runsOf(frames)) {
    const addRecord = recordWriter(buffer, table);
    for (let row = start; row < end; row++) {
      if (isArray) buffer.addText(hasRows ? ',\n' : '[\n');
      addRecord(row);
      if (!isArray) buffer.addText('\n');
      hasRows = true;
    }
    if (buffer.length > 0) yield buffer.take();
  }
  if (!isArray) return;
  buffer.addText(hasRows ? '\n]\n' : '[]\n');
  yield buffer.take();
}

/** Binary formats give a column one type and one dictionary, so their batches are joined first. */
async function* binaryBytes(frames: Frames, format: Format): AsyncGenerator<Uint8Array> {
  const frame = await joinFrames(frames);
  if (format === 'arrow') yield* (await import('./arrow/write.ts')).arrowBytes(frame);
  else yield* (await import('./parquet/write.ts')).parquetBytes(frame.table);
}

function bytesOf(frames: Frames, format: Format, options: WriteCsvOptions): AsyncGenerator<Uint8Array> {
  if (format === 'arrow' || format === 'parquet') return binaryBytes(frames, format);
  if (format === 'json' || format === 'jsonl') return jsonBytes(frames, format === 'json');
  return csvBytes(frames, { ...options, delimiter: options.delimiter ?? (format === 'tsv' ? '\t' : ',') });
}

async function* checked(frames: Frames | Iterable<DataFrame>): AsyncGenerator<DataFrame> {
  let names: string[] | undefined;
  for await (const frame of frames) {
    checkFrame(frame);
    const { columns } = frame;
    names ??= columns;
    if (names.length !== columns.length || names.some((name, i) => name !== columns[i])) {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `A batch has the columns ${quoteList(columns)}, but the first had ${quoteList(names)}. Give every batch the same.`,
      );
    }
    yield frame;
  }
}

/**
 * Writes frames with the same columns as one table. CSV, TSV and JSON take constant memory; Arrow and
 * Parquet gather the rows first. A path is written atomically: if `batches` throws, no file is left.
 */
export async function writeBatches(
  batches: AsyncIterable<DataFrame> | Iterable<DataFrame>,
  destination: WriteDestination,
  options: WriteOptions = {},
): Promise<void> {
  if (
    typeof batches !== 'object' ||
    !(Symbol.asyncIterator in Object(batches) || Symbol.iterator in Object(batches))
  )
    throw new KindlingError(
      'INVALID_ARGUMENT',
      'writeBatches takes an iterable of DataFrames. For one frame, use write.',
    );
  const format = formatOf(destination, options);
  await writeBytes(destination, bytesOf(checked(batches), format, options));
}

/**
 * Writes a frame in the format of the path's extension: `.csv`, `.tsv`, `.json`, `.jsonl`, `.arrow` or
 * `.parquet`, packed if `.gz` follows. The file appears whole or not at all.
 */
export async function write(
  frame: DataFrame,
  destination: WriteDestination,
  options: WriteOptions = {},
): Promise<void> {
  checkFrame(frame);
  await writeBatches([frame], destination, options);
}

/** Writes delimited text. Numbers read back exactly, dates are ISO 8601, and a vector is a JSON list. */
export async function writeCsv(
  frame: DataFrame,
  destination: WriteDestination,
  options: WriteCsvOptions = {},
): Promise<void> {
  checkOptions(options, CSV_RULES);
  await write(frame, destination, { ...options, format: extensionAt(destination) === 'tsv' ? 'tsv' : 'csv' });
}

/** Writes Arrow's file format (Feather), which keeps every type and is the fastest to read. */
export function writeArrow(frame: DataFrame, destination: WriteDestination): Promise<void> {
  return write(frame, destination, { format: 'arrow' });
}

/** Writes Parquet, compressed with Snappy. */
export function writeParquet(frame: DataFrame, destination: WriteDestination): Promise<void> {
  return write(frame, destination, { format: 'parquet' });
}
