import { requireColumn } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import { sortTogether } from '@kindling-ml/metrics/internal';
import type { Journal } from './journal.ts';
import type { Input } from './roles.ts';
import { keysOf, shuffled, type Rows } from './rows.ts';
import type { Target } from './target.ts';

const MOST_ROWS = 20_000;
const LEAST_ROWS = 50;
/** A column is suspect when it alone removes all but this share of the error of a blind guess. */
const SUSPECT_ERROR_SHARE = { classification: 0.03, regression: 0.002 };

/** The mean loss of guessing each row's label from that of the row before it. */
function neighbourLoss({ task }: Target, labels: Float64Array): number {
  let loss = 0;
  for (let i = 1; i < labels.length; i++) {
    const difference = labels[i] - labels[i - 1];
    loss += task === 'classification' ? Number(difference !== 0) : difference ** 2;
  }
  return loss / labels.length;
}

/** The labels of some rows in the order of their keys, with missing ones last. Ties keep their order. */
function labelsInOrder(labels: Float64Array, keys: Float64Array, rows: Rows): Float64Array {
  const ranks = new Float64Array(rows.length);
  // Adding 0 turns −0 into 0.
  for (let i = 0; i < rows.length; i++) ranks[i] = Number.isNaN(keys[rows[i]]) ? Infinity : keys[rows[i]] + 0;
  const sorted = labels.slice();
  sortTogether(ranks, sorted);
  return sorted;
}

/**
 * Warns of each column that all but gives the label away. Rows are sorted by the column, and each is guessed
 * from its neighbour, which finds any relation: a copy, a recoding, a threshold, or a cell that is filled
 * for one outcome only.
 */
export function warnOfLeaks(
  data: DataFrame,
  inputs: readonly Input[],
  target: Target,
  rows: Rows,
  journal: Journal,
): void {
  if (rows.length < LEAST_ROWS || target.task === 'survival') return;
  const sample = shuffled(rows, 0).slice(0, MOST_ROWS);
  const labels = Float64Array.from(sample, (row) => target.keys[row]);
  const blindLoss = neighbourLoss(target, labels);
  // Even a perfect column loses once at each step from one class to the next.
  const unavoidable = Math.max(0, target.classCount - 1) / sample.length;
  for (const { name } of inputs) {
    const keys = keysOf(requireColumn(data.table, name));
    if (!keys) continue;
    const loss = neighbourLoss(target, labelsInOrder(labels, keys, sample));
    if (loss - unavoidable >= SUSPECT_ERROR_SHARE[target.task] * blindLoss) continue;
    journal.warn({
      code: 'LABEL_LEAK',
      message: `Column ${quote(name)} alone predicts ${quote(target.name)} almost perfectly, so it may leak the label. If it is not known before the outcome, ignore that column and train again.`,
    });
  }
}
