import { requireColumn } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import type { Journal } from './journal.ts';
import type { Input } from './roles.ts';
import { keysOf, shuffled, type Rows } from './rows.ts';
import type { Target } from './target.ts';

const MOST_ROWS = 20_000;
const LEAST_ROWS = 50;
/** A column is suspect when it alone removes all but this share of the error of a blind guess. */
const SUSPECT_ERROR_SHARE = { classification: 0.03, regression: 0.002 };

/** The mean loss of guessing each row's label from that of the row before it. */
function neighbourLoss({ keys, task }: Target, order: Rows): number {
  let loss = 0;
  for (let i = 1; i < order.length; i++) {
    const difference = keys[order[i]] - keys[order[i - 1]];
    loss += task === 'classification' ? Number(difference !== 0) : difference ** 2;
  }
  return loss / order.length;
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
  const blindLoss = neighbourLoss(target, sample);
  // Even a perfect column loses once at each step from one class to the next.
  const unavoidable = Math.max(0, target.classCount - 1) / sample.length;
  for (const { name } of inputs) {
    const keys = keysOf(requireColumn(data.table, name));
    if (!keys) continue;
    const rank = (row: number): number => (Number.isNaN(keys[row]) ? Number.MAX_VALUE : keys[row]);
    const loss = neighbourLoss(
      target,
      sample.toSorted((a, b) => rank(a) - rank(b)),
    );
    if (loss - unavoidable >= SUSPECT_ERROR_SHARE[target.task] * blindLoss) continue;
    journal.warn({
      code: 'LABEL_LEAK',
      message: `Column ${quote(name)} alone predicts ${quote(target.name)} almost perfectly, so it may leak the label. If it is not known before the outcome, ignore that column and train again.`,
    });
  }
}
