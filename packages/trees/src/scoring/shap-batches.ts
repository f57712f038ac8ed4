// Explains rows in WebAssembly, on all the threads that are free, with the bits of the plain `Explainer`.
import { isWorthSharing, rowCountOf, shareRows, sharedCopyOf } from '@kindling-ml/compute/internal';
import { KindlingError, type VectorColumn } from '@kindling-ml/core';
import { allocate, allocatedCopy } from '@kindling-ml/core/internal';
import type { Ensemble } from '../model/ensemble.ts';
import type { ShapRows } from '../model/shap-rows.ts';
import type { ShapTerms } from '../model/shap-terms.ts';
import type { Walker } from '../model/walker.ts';
import { levelDoubles, shapJob, type ShapModel } from './shap-job.ts';
import source from './shap-job.ts?bundle';
import { sharedTreesOf } from './shared-trees.ts';

/** With fewer rows or less work, copying the trees into a kernel costs more than it saves. */
const LEAST_ROWS = 4;
const LEAST_NANOSECONDS = 1e5;
/** For one row at one split: to route it, and for each point and output. */
const NANOSECONDS = { split: 1, mean: 0.7 };
const MOST_BLOCK = { rows: 48, doubles: 2 ** 20, nanoseconds: 5e7 };

function costOfRow({ trees, width }: Ensemble, { pointCounts }: ShapTerms): number {
  return trees.reduce(
    (sum, { features }, tree) =>
      sum + (features.length >> 1) * (NANOSECONDS.split + NANOSECONDS.mean * (width + 1) * pointCounts[tree]),
    0,
  );
}

/** A row takes far longer to explain than to copy, so rows are always put where workers can read them. */
function inSharedMemory(features: VectorColumn): VectorColumn {
  const shared = <Values extends Float64Array | Int32Array>(array: Values): Values =>
    array.buffer instanceof ArrayBuffer ? allocatedCopy(array, 0) : array;
  const column = { ...features, values: shared(features.values), metadata: undefined };
  if (column.layout === 'dense') return column;
  return { ...column, offsets: shared(column.offsets), indices: shared(column.indices) };
}

/** What is known of the ensemble that a walker walks. It has no `model` until its rows would have repaid one. */
interface Account {
  readonly rowNanoseconds: number;
  rowsSoFar: number;
  model?: ShapModel;
}

const accounts = new WeakMap<Walker, Account>();

function chargedAccount(ensemble: Ensemble, walker: Walker, terms: ShapTerms, numRows: number): Account {
  let account = accounts.get(walker);
  if (!account)
    accounts.set(walker, (account = { rowNanoseconds: costOfRow(ensemble, terms), rowsSoFar: 0 }));
  const rowsSoFar = (account.rowsSoFar += numRows);
  if (account.model || rowsSoFar < LEAST_ROWS || rowsSoFar * account.rowNanoseconds < LEAST_NANOSECONDS)
    return account;
  const trees = sharedTreesOf(ensemble, walker);
  const doubles = levelDoubles(trees, terms) + terms.features.length * (1 + ensemble.numScores);
  const fitting = Math.min(
    MOST_BLOCK.rows,
    MOST_BLOCK.doubles / doubles,
    MOST_BLOCK.nanoseconds / account.rowNanoseconds,
  );
  account.model = {
    trees,
    terms: { ...terms, slots: sharedCopyOf(terms.slots), leftShares: sharedCopyOf(terms.leftShares) },
    blockRows: 2 * Math.ceil(fitting / 2),
  };
  return account;
}

export function explainBatch(
  ensemble: Ensemble,
  terms: ShapTerms,
  column: VectorColumn,
  rows: ShapRows,
): Float64Array | undefined {
  const numRows = rowCountOf(column);
  if (!(numRows > 0)) return undefined;
  const { model, rowNanoseconds } = chargedAccount(ensemble, ensemble.walkerFor(column), terms, numRows);
  if (!model) return undefined;
  const chunkRows = model.blockRows;
  const nanoseconds = numRows > chunkRows ? numRows * rowNanoseconds : 0;
  const isShared = isWorthSharing(nanoseconds);
  const values = allocate(Float64Array, numRows * rows.size, isShared ? 0 : undefined);
  const input = { model, rows, values, features: isShared ? inSharedMemory(column) : column };
  try {
    return shareRows(shapJob, input, { numRows, chunkRows, nanoseconds, source, columns: [values] })
      ? values
      : undefined;
  } catch (error) {
    // A page that forbids WebAssembly can still explain, and so can a model too large for a kernel's memory.
    if (error instanceof KindlingError && ['UNSUPPORTED', 'TOO_LARGE'].includes(error.code)) return undefined;
    throw error;
  }
}
