import { KindlingError, type Column, type Transformer } from '@kindling-ml/core';
import { takeRows } from '@kindling-ml/core/internal';
import {
  ConcordanceEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from '@kindling-ml/evaluation';
import type { DataFrame } from '@kindling-ml/frame';
import { Probe, shuffledRows } from './probe.ts';
import { chooseVariables, valuesOf, withValues } from './variables.ts';

const SECONDS = 0.5;
const [LEAST_ROWS, MOST_ROWS] = [200, 5000];
const [LEAST_COLUMNS, MOST_COLUMNS] = [15, 60];
const MOST_SHUFFLES = 5;

export interface ColumnImportances {
  /** What the importances are, such as "Rise in log loss". */
  readonly measure: string;
  /** The most important first. By chance, a useless column's may be below 0. */
  readonly columns: readonly { readonly name: string; readonly importance: number }[];
  /** How many rows were used. */
  readonly rows: number;
  /** How many columns were not tried. */
  readonly untried: number;
}

function lossOf(probe: Probe): { measure: string; loss: (scored: DataFrame) => Promise<number> } {
  const { task, predictor } = probe.columns;
  const { labelCol, predictionCol, probabilityCol, censorCol } = predictor.params;
  const wiring = { labelCol, predictionCol, weightCol: probe.weightCol };
  if (task === 'survival') {
    const concordance = new ConcordanceEvaluator({ ...wiring, censorCol });
    return { measure: 'Fall in concordance', loss: async (scored) => -(await concordance.evaluate(scored)) };
  }
  const [measure, evaluator] =
    task === 'regression'
      ? ['Rise in rmse', new RegressionEvaluator(wiring)]
      : probe.hasProbabilities
        ? [
            'Rise in log loss',
            new MulticlassClassificationEvaluator({ ...wiring, probabilityCol, metricName: 'logLoss' }),
          ]
        : [
            'Fall in accuracy',
            new MulticlassClassificationEvaluator({ ...wiring, metricName: 'hammingLoss' }),
          ];
  return { measure, loss: (scored) => evaluator.evaluate(scored) };
}

/** The cells of a column at these positions. */
export function pick(column: Column, rows: ArrayLike<number>): Column {
  const columns = new Map([['', column]]);
  return takeRows({ numRows: rows.length, firstRow: 0, columns }, rows).columns.get('') as Column;
}

export async function importancesOf(probe: Probe): Promise<ColumnImportances> {
  const budget = probe.affordableRows(SECONDS);
  const within = (least: number, most: number, value: number): number =>
    Math.max(least, Math.min(most, Math.floor(value)));
  const { chosen, total } = chooseVariables(
    probe,
    within(LEAST_COLUMNS, MOST_COLUMNS, budget / (2 * LEAST_ROWS)),
  );
  const table = probe.sample(within(LEAST_ROWS, MOST_ROWS, budget / chosen.length));
  const count = within(1, MOST_SHUFFLES, Math.min(budget / chosen.length, MOST_ROWS) / table.numRows);
  const shuffles = Array.from({ length: count }, (_, i) => shuffledRows(table.numRows, i + 1));
  const { measure, loss } = lossOf(probe);
  const intact = await loss(probe.score(table));
  const columns: { name: string; importance: number }[] = [];
  for (const variable of chosen) {
    const values = valuesOf(table, variable);
    try {
      let rise = 0;
      for (const order of shuffles)
        rise += (await loss(probe.score(withValues(table, variable, pick(values, order))))) - intact;
      columns.push({ name: variable.name, importance: rise / count });
    } catch (error) {
      // A shuffle can make a row that the model refuses, as with log(a - b). The column counts as untried.
      if (!(error instanceof KindlingError)) throw error;
    }
  }
  columns.sort((a, b) => b.importance - a.importance);
  return { measure, columns, rows: table.numRows, untried: total - columns.length };
}

/**
 * How much worse a model does on `data` when one raw column at a time is shuffled among the rows. Give it rows
 * that the model was not fitted to. Long tables are sampled, and wide ones screened, to take about a second.
 */
export async function permutationImportance(model: Transformer, data: DataFrame): Promise<ColumnImportances> {
  return importancesOf(new Probe(model, data));
}
