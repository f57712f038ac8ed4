import { KindlingError } from '@kindling-ml/core';
import { didYouMean, quote } from '@kindling-ml/core/internal';

/** Settings that are passed to Spark as text. */
export type SparkSettings = Readonly<Record<string, string | number | boolean>>;

export interface SparkOptions {
  /** Spark's master URL, such as `spark://host:7077`, `yarn`, `k8s://https://host:443` or `local[4]`. */
  readonly master: string;
  /** Spark's settings, such as `{ 'spark.executor.memory': '4g' }`. */
  readonly conf?: SparkSettings;
  /** The path of `spark-submit`. Default: the one in SPARK_HOME, or else on the PATH. */
  readonly sparkSubmit?: string;
  /** The path of Node on the executors. Default: where it is here, or else on their PATH. */
  readonly node?: string;
  /** How many partitions to cut a dataset into. Default: one per core, or more if they would exceed 512 MB. */
  readonly partitions?: number;
  /** The port on which the workers reach this program. Default: any free one. */
  readonly port?: number;
  /** A file in which to keep Spark's own output. */
  readonly logFile?: string;
  /** Closes the cluster, or stops it from starting. */
  readonly signal?: AbortSignal;
}

export interface SparkReadOptions {
  /** One of Spark's data sources, such as `parquet`, `csv` or `libsvm`. Default: from the extension. */
  readonly format?: string;
  /** Only these columns. Every column that is read takes memory on the executors. */
  readonly columns?: readonly string[];
  /** Any other option goes to Spark's reader, as `sep`, `multiLine` and `numFeatures` do. */
  readonly [option: string]: string | number | boolean | readonly string[] | undefined;
}

export interface SparkWriteOptions {
  /** One of Spark's data sources. Default: from the extension, or else `parquet`. */
  readonly format?: string;
  /** What to do if the path exists. Default `error`. */
  readonly mode?: 'error' | 'overwrite';
  readonly signal?: AbortSignal;
  /** Any other option goes to Spark's writer, as `compression` does. */
  readonly [option: string]: string | number | boolean | AbortSignal | undefined;
}

type Rule = readonly [test: (value: unknown) => boolean, wanted: string];

const TEXT: Rule = [(value) => typeof value === 'string' && value !== '', 'text'];
const isSetting = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
const wholeNumber = (most: number): Rule => [
  (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= most,
  `a whole number from 1 to ${most}`,
];

const RULES: Readonly<Record<keyof SparkOptions, Rule>> = {
  master: TEXT,
  conf: [
    (value) =>
      typeof value === 'object' && !Array.isArray(value) && Object.values(value ?? [null]).every(isSetting),
    "an object of Spark's settings",
  ],
  sparkSubmit: TEXT,
  node: TEXT,
  partitions: wholeNumber(100_000),
  port: wholeNumber(65_535),
  logFile: TEXT,
  signal: [(value) => value instanceof AbortSignal, 'an AbortSignal'],
};

export function refuse(fault: string): never {
  throw new KindlingError('INVALID_ARGUMENT', fault);
}

export function checkOptions(options: SparkOptions): void {
  for (const [name, value] of Object.entries(typeof options === 'object' ? (options ?? {}) : {})) {
    if (!Object.hasOwn(RULES, name))
      refuse(
        `spark() has no option ${quote(name)}.${didYouMean(name, Object.keys(RULES)) || " Spark's settings go in conf."}`,
      );
    const [test, wanted] = RULES[name as keyof SparkOptions];
    if (value !== undefined && !test(value))
      refuse(`spark() needs ${name} to be ${wanted}, but it is ${quote(value)}.`);
  }
  if (options?.master === undefined)
    refuse("spark() needs a master, such as { master: 'spark://host:7077' } or { master: 'local[4]' }.");
}

const FORMATS: Readonly<Record<string, string>> = {
  csv: 'csv',
  tsv: 'csv',
  json: 'json',
  jsonl: 'json',
  ndjson: 'json',
  libsvm: 'libsvm',
  svm: 'libsvm',
  orc: 'orc',
};

/** The data source for a path, and its options with the defaults that Kindling's own readers have. */
export function fileRequest(
  path: string,
  format: string | undefined,
  options: Readonly<Record<string, unknown>>,
): { path: string; format: string; options: SparkSettings } {
  if (typeof path !== 'string' || path === '') refuse(`The path must be text, but is ${quote(path)}.`);
  const extension = /\.(\w+)(\.(gz|bz2|zst))?\/?$/.exec(path.toLowerCase())?.[1] ?? '';
  const chosen = format ?? (Object.hasOwn(FORMATS, extension) ? FORMATS[extension] : 'parquet');
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given)
    if (!isSetting(value))
      refuse(`Spark's option ${name} takes text, a number or a boolean, but is ${quote(value)}.`);
  const hasSeparator = given.some(([name]) => name === 'delimiter');
  const defaults = chosen === 'csv' && {
    header: true,
    escape: '"',
    ...(extension === 'tsv' && !hasSeparator && { sep: '\t' }),
  };
  return { path, format: chosen, options: { ...defaults, ...Object.fromEntries(given) } as SparkSettings };
}
