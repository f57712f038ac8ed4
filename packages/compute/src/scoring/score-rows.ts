import { KindlingError, type DenseColumn, type VectorColumn } from '@kindling-ml/core';
import { allocate, allocatedCopy, buffersOf, type BatchScores } from '@kindling-ml/core/internal';
import type { RowJob } from '../threads/chunks.ts';
import { isWorthSharing, shareRows, sharedDoubles, type RowSharing } from '../threads/share-rows.ts';
import { MOST_SCORES, classCountOf, type Link, type Outputs } from './outputs.ts';
import { perClassJob } from './per-class-job.ts';
import perClassSource from './per-class-job.ts?bundle';

/** With less work or fewer rows, setting up the kernels costs more than they save. */
const LEAST_NANOSECONDS = 3e4;
const LEAST_ROWS = 16;
const CHUNK_NANOSECONDS = 1e5;
/** To read a stored feature from memory, to write a score with what follows from it, and to write a probability. */
const NANOSECONDS = { dense: 0.6, sparse: 1.5, score: 5, perClass: 8 };

/** What a scoring job is given. */
export interface ScoringInput<Model> {
  readonly model: Model;
  readonly features: VectorColumn;
  readonly link: Link;
  readonly outputs: Outputs;
}

export interface Scoring {
  readonly link: Link;
  /** For `exp`: whether the margins are wanted too. */
  readonly keepsMargins?: boolean;
}

export function rowCountOf(features: VectorColumn): number {
  return features.layout === 'dense' ? features.values.length / features.size : features.offsets.length - 1;
}

function outputsFor(
  numRows: number,
  width: number,
  { link, keepsMargins }: Scoring,
  isShared: boolean,
): Outputs {
  const doubles = (length: number): Float64Array =>
    isShared ? sharedDoubles(length) : allocate(Float64Array, length);
  const scores = doubles(numRows * width);
  if (link.kind === 'identity') return { scores };
  return { scores, predictions: link.kind === 'exp' && !keepsMargins ? scores : doubles(numRows) };
}

/** Fresh memory costs as much as scoring does, so a column that nobody reads is never made. */
export function deferredColumn(size: number, compute: () => Float64Array): DenseColumn {
  let values: Float64Array | undefined;
  return {
    type: 'vector',
    layout: 'dense',
    size,
    get values(): Float64Array {
      return (values ??= compute());
    },
  };
}

function perClass(scores: Float64Array, width: number, link: Link, wantsRaw: boolean): Float64Array {
  const classes = classCountOf(link, width);
  if (wantsRaw && classes === width) return scores;
  const numRows = scores.length / width;
  const target = allocate(Float64Array, numRows * classes);
  const input = { link, width, scores, wantsRaw, target };
  const sharing = {
    numRows,
    chunkRows: Math.floor(MOST_SCORES / width),
    nanoseconds: target.length * NANOSECONDS.perClass,
    source: perClassSource,
    columns: [scores, target],
  };
  // Only a worker's death gives this job up.
  if (!shareRows(perClassJob, input, sharing)) shareRows(perClassJob, input, { ...sharing, mostHelpers: 0 });
  return target;
}

function batchOf(outputs: Outputs, width: number, link: Link): BatchScores {
  const { scores: raw, predictions } = outputs;
  if (link.kind === 'identity' || link.kind === 'exp') return { raw, predictions };
  const scores = (link.kind === 'sign' || link.kind === 'largest' ? [true] : [true, false]).map((wantsRaw) =>
    deferredColumn(classCountOf(link, width), () => perClass(raw, width, link, wantsRaw)),
  );
  return {
    get raw(): Float64Array {
      return scores[0].values;
    },
    predictions,
    scores,
  };
}

/** A job that gives each row `width` scores, and the `source` of its module. */
interface ScoringJob<Model> {
  readonly job: RowJob<ScoringInput<Model>>;
  readonly source: string;
  readonly width: number;
  /** Called only for a batch that is taken. */
  model(): Model;
}

/** A batch's outputs, from all the threads that are free; undefined if the job gave up. */
export function scoreChunks<Model>(
  column: VectorColumn,
  { job, source, width, model }: ScoringJob<Model>,
  { chunkRows, nanoseconds }: Pick<RowSharing, 'chunkRows' | 'nanoseconds'>,
  scoring: Scoring,
): BatchScores | undefined {
  if (4 * width > MOST_SCORES) return undefined;
  const numRows = rowCountOf(column);
  const isShared = isWorthSharing(nanoseconds);
  const outputs = outputsFor(numRows, width, scoring, isShared);
  const features = isShared ? sendable(column) : column;
  const input = { model: model(), features, link: scoring.link, outputs };
  const columns = [...buffersOf(features), ...Object.values(outputs)];
  try {
    const isDone = shareRows(job, input, { numRows, chunkRows, nanoseconds, source, columns });
    return isDone ? batchOf(outputs, width, scoring.link) : undefined;
  } catch (error) {
    // A page that forbids WebAssembly can still score.
    if (error instanceof KindlingError && error.code === 'UNSUPPORTED') return undefined;
    throw error;
  }
}

/**
 * {@link scoreChunks} in chunks that one writer holds, for a job whose arithmetic costs `rowNanoseconds` a row. It
 * declines a small batch.
 */
export function scoreRows<Model>(
  column: VectorColumn,
  job: ScoringJob<Model> & { readonly rowNanoseconds: number },
  scoring: Scoring,
): BatchScores | undefined {
  const { width, rowNanoseconds } = job;
  const numRows = rowCountOf(column);
  const nanoseconds =
    column.values.length * NANOSECONDS[column.layout] +
    numRows * (rowNanoseconds + width * NANOSECONDS.score);
  if (!(numRows >= LEAST_ROWS && nanoseconds >= LEAST_NANOSECONDS)) return undefined;
  const rows = Math.min(MOST_SCORES / width, (CHUNK_NANOSECONDS * numRows) / nanoseconds);
  const chunkRows = 4 * Math.max(1, Math.floor(rows / 4));
  return scoreChunks(column, job, { chunkRows, nanoseconds }, scoring);
}

/** A column as a job takes it. Offsets are small beside the entries, and may be in ordinary memory when those are not. */
export function sendable(column: VectorColumn): VectorColumn {
  if (column.layout === 'dense' || !(column.offsets.buffer instanceof ArrayBuffer))
    return { ...column, metadata: undefined };
  return { ...column, offsets: allocatedCopy(column.offsets, 0), metadata: undefined };
}
