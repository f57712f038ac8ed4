import { KindlingError, type SavedState } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { ConfusionSums } from './confusion.ts';
import {
  precisionRecallPoints,
  rocPoints,
  thresholdPoints,
  type PrecisionRecallPoint,
  type RankingCurve,
  type RocPoint,
} from './curve.ts';
import { fScore, rate } from './rates.ts';

/** A thinned curve, with the areas under the whole one. */
export interface SummaryCurve extends RankingCurve {
  readonly areaUnderROC: number;
  readonly areaUnderPR: number;
}

/** What a summary is made of. A curve that is a function is worked out on first use. */
export interface SummarySource {
  readonly confusion: ConfusionSums;
  readonly curve?: SummaryCurve | (() => SummaryCurve);
}

/**
 * How well a classifier did on some rows, under Spark's names. Lists by label follow `labels`, and weighted
 * metrics weigh each label by its rows. Curves and areas need two classes: see `isBinary`. Areas are exact,
 * and curves keep up to 1,000 thresholds.
 */
export class ClassificationSummary {
  /** The classes that occur as labels, in ascending order. */
  readonly labels: readonly number[];
  /** The weighted share of rows that are predicted correctly. */
  readonly accuracy: number;
  readonly #confusion: ConfusionSums;
  readonly #weight: number;
  #curveSource: SummarySource['curve'];

  /** @internal */
  constructor({ confusion, curve }: SummarySource) {
    const total = (weights: number[]): number => weights.reduce((sum, weight) => sum + weight, 0);
    this.#confusion = confusion;
    this.#curveSource = curve;
    this.#weight = total(confusion.actual);
    this.labels = Object.freeze(confusion.actual.flatMap((weight, label) => (weight > 0 ? [label] : [])));
    this.accuracy = rate(total(confusion.correct), this.#weight);
  }

  /** 0 for a label that is never predicted. */
  get precisionByLabel(): number[] {
    const { correct, predicted } = this.#confusion;
    return this.labels.map((label) => rate(correct[label], predicted[label]));
  }

  get recallByLabel(): number[] {
    const { correct, actual } = this.#confusion;
    return this.labels.map((label) => correct[label] / actual[label]);
  }

  get truePositiveRateByLabel(): number[] {
    return this.recallByLabel;
  }

  get falsePositiveRateByLabel(): number[] {
    const { correct, predicted, actual } = this.#confusion;
    return this.labels.map((label) => rate(predicted[label] - correct[label], this.#weight - actual[label]));
  }

  /** Recall counts `beta` times as much as precision. */
  fMeasureByLabel(beta: number = 1): number[] {
    if (!(beta > 0 && Number.isFinite(beta))) {
      throw new KindlingError('INVALID_ARGUMENT', `beta must be a number above 0, but is ${quote(beta)}.`);
    }
    const recalls = this.recallByLabel;
    return this.precisionByLabel.map((precision, i) => fScore(precision, recalls[i], beta));
  }

  get weightedPrecision(): number {
    return this.#weighted(this.precisionByLabel);
  }

  get weightedRecall(): number {
    return this.accuracy;
  }

  get weightedTruePositiveRate(): number {
    return this.accuracy;
  }

  get weightedFalsePositiveRate(): number {
    return this.#weighted(this.falsePositiveRateByLabel);
  }

  weightedFMeasure(beta: number = 1): number {
    return this.#weighted(this.fMeasureByLabel(beta));
  }

  /** Whether it has curves and areas. Without them, reading one is an error. */
  get isBinary(): boolean {
    return this.#curveSource !== undefined;
  }

  get areaUnderROC(): number {
    return this.#curve().areaUnderROC;
  }

  get areaUnderPR(): number {
    return this.#curve().areaUnderPR;
  }

  /** The ROC curve, from (0, 0) to (1, 1). */
  get roc(): RocPoint[] {
    return rocPoints(this.#curve());
  }

  /** The precision-recall curve, from recall 0. */
  get pr(): PrecisionRecallPoint[] {
    return precisionRecallPoints(this.#curve());
  }

  /** By descending threshold. A row counts as positive when its score is at least the threshold. */
  get precisionByThreshold(): { threshold: number; precision: number }[] {
    return thresholdPoints(this.#curve()).map(({ threshold, precision }) => ({ threshold, precision }));
  }

  get recallByThreshold(): { threshold: number; recall: number }[] {
    return thresholdPoints(this.#curve()).map(({ threshold, recall }) => ({ threshold, recall }));
  }

  get fMeasureByThreshold(): { threshold: number; fMeasure: number }[] {
    return thresholdPoints(this.#curve()).map(({ threshold, precision, recall }) => ({
      threshold,
      fMeasure: fScore(precision, recall, 1),
    }));
  }

  /** What a model file keeps of it. */
  toJSON(): object {
    return { ...this.#confusion, curve: this.#curveSource && this.#curve() };
  }

  #weighted(byLabel: number[]): number {
    const { actual } = this.#confusion;
    return rate(
      byLabel.reduce((sum, value, i) => sum + value * actual[this.labels[i]], 0),
      this.#weight,
    );
  }

  #curve(): SummaryCurve {
    if (typeof this.#curveSource === 'function') this.#curveSource = this.#curveSource();
    if (this.#curveSource) return this.#curveSource;
    throw new KindlingError(
      'UNSUPPORTED',
      'Only a model of two classes has curves and areas. Read accuracy, or the metrics by label.',
    );
  }
}

/** A classifier's summary on its training rows, with the history of the fit. */
export class ClassificationTrainingSummary extends ClassificationSummary {
  /** The objective at the start, and after each iteration. */
  readonly objectiveHistory: readonly number[];
  readonly totalIterations: number;

  /** @internal */
  constructor(source: SummarySource, objectiveHistory: ArrayLike<number>, totalIterations: number) {
    super(source);
    this.objectiveHistory = Object.freeze(Array.from(objectiveHistory));
    this.totalIterations = totalIterations;
  }

  override toJSON(): object {
    return {
      ...super.toJSON(),
      objectiveHistory: this.objectiveHistory,
      totalIterations: this.totalIterations,
    };
  }
}

function restoreCurve(saved: SavedState): SummaryCurve {
  const thresholds = saved.numbers('thresholds', { nonFinite: true });
  const limits = { min: 0, length: thresholds.length };
  return {
    areaUnderROC: saved.number('areaUnderROC', { min: 0 }),
    areaUnderPR: saved.number('areaUnderPR', { min: 0 }),
    thresholds,
    positives: saved.numbers('positives', limits),
    negatives: saved.numbers('negatives', limits),
  };
}

/** Reads a saved summary back, as in `restoreTrainingSummary(saved.object('summary'))`. */
export function restoreTrainingSummary(saved: SavedState): ClassificationTrainingSummary {
  const weights = (key: string, length?: number): number[] => [...saved.numbers(key, { min: 0, length })];
  const actual = weights('actual');
  return new ClassificationTrainingSummary(
    {
      confusion: {
        actual,
        predicted: weights('predicted', actual.length),
        correct: weights('correct', actual.length),
      },
      curve: saved.has('curve') ? restoreCurve(saved.object('curve')) : undefined,
    },
    saved.numbers('objectiveHistory', { nonFinite: true }),
    saved.integer('totalIterations', { min: 0 }),
  );
}
