import type { Evaluation } from '@kindling-ml/auto';
import { formatNumber } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';

const METRIC_NOTES: Readonly<Record<string, string>> = {
  accuracy: 'share of rows predicted correctly',
  f1: 'balance of precision and recall; 1 is best',
  logLoss: 'error of the probabilities; 0 is best',
  areaUnderROC: 'how well the classes are ranked; 1 is best',
  rmse: 'root mean squared error',
  mae: 'mean absolute error',
  r2: 'share of the variance explained',
  concordance: 'share of pairs put in the right order',
};

const BASELINES: Readonly<Record<Evaluation['task'], string>> = {
  classification: 'The baseline always guesses the commonest class.',
  regression: 'The baseline always guesses the mean.',
  survival: 'The baseline gives every row the same time.',
};

/** Four decimals, or more for a small number; rounding noise shows as 0. */
export function formatScore(value: number, scale: number = value): string {
  return Math.abs(scale) >= 0.01 && Math.abs(scale) < 1000
    ? value.toFixed(4).replace('-0.0000', '0.0000')
    : formatNumber(value, 5);
}

export function scoreTable({ task, metrics, baseline }: Evaluation): string {
  const rows = Object.entries(metrics).map(([name, value]) => {
    const scale = name === 'rmse' || name === 'mae' ? baseline[name] : 1;
    return [name, formatScore(value, scale), formatScore(baseline[name], scale), METRIC_NOTES[name] ?? ''];
  });
  return `${formatTable(['metric', 'model', 'baseline', ''], rows, [1, 2])}\n${BASELINES[task]}`;
}
