// The top of the page: the result in a sentence, the warnings and the scores.
import type { Probe } from '../analysis/probe.ts';
import type { ReportHeldOut } from '../input.ts';
import { amount, counted, percent } from '../text.ts';
import { markup, named, table, type Content, type Markup } from './html.ts';

const FEW_ROWS = 50;
const fixed = (value: number): string => value.toFixed(3).replace('-0.000', '0.000');

const METRICS = new Map<string, [name: string, meaning: string, format: (value: number) => string]>([
  ['accuracy', ['Accuracy', 'Share of rows predicted correctly', percent]],
  ['f1', ['F1', 'Balances misses and false alarms; 1 is best', fixed]],
  ['logLoss', ['Log loss', 'Error of the probabilities; 0 is best', fixed]],
  ['areaUnderROC', ['Area under ROC', 'How well rows are ranked; 1 is best', fixed]],
  ['rmse', ['RMSE', 'Typical error, in which big misses count more', amount]],
  ['mae', ['Mean absolute error', 'How far off a prediction is, on average', amount]],
  ['r2', ['R²', 'Share of the variation explained; 1 is best', fixed]],
  ['concordance', ['Concordance', 'Share of pairs of rows put in the right order', percent]],
]);

/** The metric that the sentence is about. */
export const LEADING_METRIC: Readonly<Record<Probe['columns']['task'], string>> = {
  classification: 'accuracy',
  regression: 'mae',
  survival: 'concordance',
};

export function verdict(probe: Probe, { metrics, baseline }: ReportHeldOut): Markup {
  const { task, outcome } = probe.columns;
  const [score, guess] = [metrics, baseline].map((scores) =>
    (task === 'regression' ? amount : percent)(scores[LEADING_METRIC[task]]),
  );
  const opening = `On ${counted(probe.scored.numRows, 'row')} that it had not seen,`;
  const label = markup`“${named(outcome[0])}”`;
  if (task === 'regression')
    return markup`${opening} the model’s predictions of ${label} were <strong>off by ${score} on average</strong>. Always guessing the mean is off by ${guess}.`;
  if (task === 'survival')
    return markup`${opening} the model told which of two rows has the event first <strong>${score} of the time</strong>. Guessing gets ${guess}.`;
  const totals = probe.classWeights();
  const commonest = probe.classNames[totals.indexOf(totals.reduce((a, b) => Math.max(a, b)))];
  return markup`${opening} the model got ${label} <strong>right ${score} of the time</strong>. Always guessing “${named(commonest)}” gets ${guess}.`;
}

/** What the scores themselves give cause to warn of. */
export function cautions(probe: Probe, { metrics, baseline }: ReportHeldOut): string[] {
  const { task } = probe.columns;
  const found: string[] = [];
  const isBetter =
    task === 'regression'
      ? metrics.mae < baseline.mae || metrics.rmse < baseline.rmse
      : metrics[LEADING_METRIC[task]] > baseline[LEADING_METRIC[task]] + 1e-12;
  if (!isBetter) {
    found.push(
      metrics.logLoss < 0.95 * baseline.logLoss || metrics.areaUnderROC > 0.6
        ? 'The model is right no more often than the baseline, though it tells likelier cases from less likely ones. Use it to rank rows, or choose your own threshold.'
        : 'The model does no better than the baseline. Do not rely on it: it needs more rows, or columns that say more about the label.',
    );
  }
  if (probe.scored.numRows < FEW_ROWS)
    found.push(
      `The scores and plots rest on only ${counted(probe.scored.numRows, 'row')}, so they are rough.`,
    );
  return found;
}

export function scoreTable({ metrics, baseline }: ReportHeldOut): Markup {
  const rows = Object.entries(metrics).map(([key, value]): Content[] => {
    const [name, meaning, format] = METRICS.get(key) ?? [key, '', amount];
    return [
      markup`${name}<small>${meaning}</small>`,
      markup`<strong>${format(value)}</strong>`,
      key in baseline && format(baseline[key]),
    ];
  });
  return markup`<div class="card">${table(['Score on held-out rows', 'Model', 'Baseline'], rows)}</div>\n`;
}
