import { CLASS_LABELS, type ValueRule } from '@kindling-ml/core';

/** A loss, with the settings that its type reads. */
export interface Loss {
  readonly type: 'logistic' | 'squared' | 'absolute' | 'huber' | 'quantile' | 'poisson' | 'tweedie';
  /** 1, or the number of classes when there are more than two. */
  readonly numScores: number;
  readonly huberDelta: number;
  readonly quantile: number;
  readonly variancePower: number;
}

/** Splits square sums of labels, which must not overflow. */
export const NUMERIC_LABELS: ValueRule = {
  accepts: (label) => Math.abs(label) <= 1e100,
  advice: 'A label must be a number between -1e100 and 1e100: correct the row, or filter it out.',
};

export function lossOf(params: Partial<Loss> & { readonly lossType: Loss['type'] }, numScores: number): Loss {
  const { lossType: type, huberDelta = 0, quantile = 0.5, variancePower = 1 } = params;
  return { type, numScores, huberDelta, quantile, variancePower };
}

/** Whether the score is the logarithm of the prediction. */
export function isLogarithmic(type: Loss['type']): boolean {
  return type === 'poisson' || type === 'tweedie';
}

export const LARGEST_EXPONENT = 700;

/** The exponential of a score, kept so that it is finite and above 0. */
export function boundedExp(score: number): number {
  return Math.exp(Math.max(-LARGEST_EXPONENT, Math.min(LARGEST_EXPONENT, score)));
}

export function labelRuleOf(type: Loss['type']): ValueRule {
  if (type === 'logistic') return CLASS_LABELS;
  if (!isLogarithmic(type)) return NUMERIC_LABELS;
  return {
    accepts: (label) => label >= 0 && NUMERIC_LABELS.accepts(label),
    advice: `The ${type} loss needs labels from 0 to 1e100: correct the row, or use another lossType.`,
  };
}

/** Minus the log of the label's probability, doubled as Spark's is. */
function logisticDeviance(label: number, scores: Float64Array, at: number, numScores: number): number {
  if (numScores === 1) {
    const against = (2 - 4 * label) * scores[at];
    return 2 * (Math.max(against, 0) + Math.log1p(Math.exp(-Math.abs(against))));
  }
  let largest = -Infinity;
  let sum = 0;
  for (let k = at; k < at + numScores; k++) largest = Math.max(largest, scores[k]);
  for (let k = at; k < at + numScores; k++) sum += Math.exp(scores[k] - largest);
  return 2 * (largest + Math.log(sum) - scores[at + label]);
}

/** The loss of the row whose scores start at `scores[at]`. Poisson and Tweedie losses are deviances. */
export function lossAt(loss: Loss, y: number, scores: Float64Array, at: number): number {
  const score = scores[at];
  const error = Math.abs(y - score);
  switch (loss.type) {
    case 'logistic':
      return logisticDeviance(y, scores, at, loss.numScores);
    case 'squared':
      return error * error;
    case 'absolute':
      return error;
    case 'huber':
      return error <= loss.huberDelta ? (error * error) / 2 : loss.huberDelta * (error - loss.huberDelta / 2);
    case 'quantile':
      return error * (y > score ? loss.quantile : 1 - loss.quantile);
    case 'poisson':
      return 2 * ((y > 0 ? y * (Math.log(y) - score) : 0) - y + boundedExp(score));
    case 'tweedie': {
      const [a, b] = [1 - loss.variancePower, 2 - loss.variancePower];
      return 2 * (y ** b / (a * b) - (y * boundedExp(a * score)) / a + boundedExp(b * score) / b);
    }
  }
}
