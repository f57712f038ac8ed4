import { gunzipped } from './bytes/gzip.ts';
import { firstBytes, startsWith, type Input } from './bytes/input.ts';
import { extensionOf } from './bytes/paths.ts';
import { asText, decodeBytewise } from './bytes/text.ts';
import { openCsv } from './csv/read.ts';
import { invalidFile } from './errors.ts';
import { openJson } from './json/read.ts';
import { openLibsvm } from './libsvm/read.ts';
import type { Opened } from './opened.ts';
import { OPTIONS_BY_FORMAT, checkOptionsApply } from './option-rules.ts';
import type { FileFormat, ReadOptions } from './options.ts';

const SIGNATURES: readonly (readonly [string, FileFormat])[] = [
  ['ARROW1\0\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  ['PAR1\x15', 'parquet'],
  ['PK\x03\x04', 'excel'],
];

/** Files that people bring, and that are none of ours. */
const REFUSALS: readonly (readonly [string, string])[] = [
  ['\xd0\xcf\x11\xe0', 'an .xls workbook, or one with a password. Save it as plain .xlsx or CSV'],
  ['FEA1', 'Feather version 1. Write it as version 2'],
  ['BZh91AY', 'compressed with bzip2. Unpack it, or use gzip'],
  ['\xfd7zXZ', 'compressed with xz. Unpack it, or use gzip'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd. Unpack it, or use gzip'],
  ['version https://git-lfs', 'a Git LFS pointer. Fetch the file with `git lfs pull`'],
  ['<!DOCTYPE html', 'a web page. Download the raw file instead'],
  ['<!doctype html', 'a web page. Download the raw file instead'],
  ['{"format":"kindling', 'a saved model. Open it with loadModel'],
];

const EXTENSIONS: Readonly<Record<FileFormat, readonly string[]>> = {
  csv: ['csv', 'tsv', 'tab', 'psv'],
  libsvm: ['libsvm', 'svm', 'svmlight'],
  json: ['json', 'jsonl', 'ndjson'],
  arrow: ['arrow', 'arrows', 'feather', 'ipc'],
  parquet: ['parquet', 'pq'],
  excel: ['xlsx', 'xlsm'],
};

async function detectFormat(input: Input, encoding: string | undefined): Promise<FileFormat> {
  const head = await firstBytes(input, 32);
  const extension = extensionOf(input.name);
  if (head.length === 0) throw invalidFile('The file is empty. Export it again.');
  if (extension === 'zip' || extension === 'ods')
    throw invalidFile(`A .${extension} file cannot be read. Get the table out of it as CSV.`);
  const refusal = REFUSALS.find(([signature]) => startsWith(head, signature));
  if (refusal) throw invalidFile(`This is ${refusal[1]}.`);
  const signed = SIGNATURES.find(([signature]) => startsWith(head, signature));
  const named = (Object.keys(EXTENSIONS) as FileFormat[]).find((format) =>
    EXTENSIONS[format].includes(extension),
  );
  if (signed || named) return signed?.[1] ?? (named as FileFormat);
  const text = decodeBytewise(await firstBytes(await asText(input, encoding), 4096));
  if (/^\s*(?:\[\s*)?(?:\{\s*["}]|\])/.test(text)) return 'json';
  // The first line that is neither a comment nor a bare label. Its last token may be cut short.
  const line = text.split(/[\r\n]/).find((each) => !/^\s*(?:#.*|[-+.\d]*)$/.test(each.trimEnd())) ?? '';
  return /^\s*[-+.\de]+\s+(?:qid|\d+):[-+.\de]+(?:\s+\d+:|\s*#|\s*$)/i.test(line) ? 'libsvm' : 'csv';
}

/** Finds a file's format and opens it. The libraries of the binary formats are loaded on first use. */
export async function openFormat(
  packed: Input,
  options: ReadOptions,
  mostBytes: number,
): Promise<[FileFormat, Opened]> {
  const input = await gunzipped(packed, mostBytes);
  const format = options.format ?? (await detectFormat(input, options.encoding));
  checkOptionsApply(options, format, OPTIONS_BY_FORMAT[format]);
  const text = (): Promise<Input> => asText(input, options.encoding);
  const openers: Record<FileFormat, () => Promise<Opened>> = {
    csv: async () => openCsv(await text(), options),
    json: async () => openJson(await text()),
    libsvm: async () => openLibsvm(await text()),
    arrow: async () => (await import('./arrow/read.ts')).openArrow(input),
    parquet: async () => (await import('./parquet/read.ts')).openParquet(input),
    excel: async () => (await import('./excel/read.ts')).openExcel(input, options),
  };
  return [format, await openers[format]()];
}
