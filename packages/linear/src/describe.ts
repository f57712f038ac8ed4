import { KindlingError, formatNumber } from '@kindling-ml/core';
import { formatTable, printable, quote } from '@kindling-ml/core/internal';
import type { ClassificationTrainingSummary } from '@kindling-ml/metrics';

export const INTERCEPT_NAME: string = '(Intercept)';
const MOST_LISTED_FEATURES = 200;

/** The features to print: all of them, or of very many those with the largest coefficients, and a note. */
export function listedFeatures(rows: readonly Float64Array[]): { features: number[]; notes: string[] } {
  const all = [...rows[0].keys()];
  if (all.length <= MOST_LISTED_FEATURES) return { features: all, notes: [] };
  const sizes = all.map((j) => rows.reduce((largest, row) => Math.max(largest, Math.abs(row[j])), 0));
  const used = all.filter((j) => sizes[j] > 0).sort((a, b) => sizes[b] - sizes[a]);
  const features = used.slice(0, MOST_LISTED_FEATURES).sort((a, b) => a - b);
  return {
    features,
    notes: [
      `These are the ${features.length} largest of ${all.length} features; ${all.length - used.length} have the coefficient 0.`,
    ],
  };
}

/** A table with a row per feature, and a column of coefficients under each heading. */
export function coefficientLines(
  headings: readonly string[],
  coefficients: readonly Float64Array[],
  intercepts: ArrayLike<number> | undefined,
  nameOf: (feature: number) => string,
): string[] {
  const { features, notes } = listedFeatures(coefficients);
  const rows = features.map((j) => [nameOf(j), ...coefficients.map((row) => row[j])]);
  if (intercepts) rows.unshift([INTERCEPT_NAME, ...Array.from(intercepts)]);
  return [formatTable(['', ...headings], rows), ...notes];
}

/** The words that follow a model's name: its penalty, if it has one. */
export function penaltyInWords(params: {
  readonly regParam: number;
  readonly elasticNetParam?: number;
}): string {
  const { regParam, elasticNetParam = 0 } = params;
  if (regParam === 0) return '';
  const kind =
    elasticNetParam === 0
      ? 'ridge'
      : elasticNetParam === 1
        ? 'lasso'
        : `elastic net (L1 share ${formatNumber(elasticNetParam)})`;
  return `, ${kind} penalty ${formatNumber(regParam)}`;
}

/** Which class a positive margin stands for. */
export function contrastInWords(classNames: readonly string[] | undefined): string {
  return classNames ? `${quote(classNames[1])} against ${quote(classNames[0])}` : 'class 1 against class 0';
}

export function classifierFitLines(summary: ClassificationTrainingSummary | undefined): string[] {
  if (!summary) return [];
  const area =
    summary.isBinary && summary.labels.length > 1
      ? `, area under ROC ${formatNumber(summary.areaUnderROC, 4)}`
      : '';
  return [
    '',
    `Training accuracy ${formatNumber(summary.accuracy, 4)}${area}; iterations: ${summary.totalIterations}`,
  ];
}

export function warningLines(warnings: readonly { readonly message: string }[]): string[] {
  return warnings.map(({ message }) => `Warning: ${printable(message)}`);
}

/** A training summary, which a model that was trained elsewhere lacks. */
export function requireSummary<Summary>(summary: Summary | undefined, algorithm: string): Summary {
  if (summary) return summary;
  throw new KindlingError(
    'UNSUPPORTED',
    `This ${algorithm} was saved without a training summary. Call evaluate(data) for one.`,
  );
}
