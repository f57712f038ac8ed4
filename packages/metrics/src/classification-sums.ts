import { confusionSums, mergeConfusionSums, type ConfusionSums } from './confusion.ts';
import { curveAreas, thinCurve } from './curve.ts';
import { mergeRankingSums, rankingCurve, rankingSums, type RankingSums } from './ranking.ts';
import {
  ClassificationSummary,
  ClassificationTrainingSummary,
  type SummaryCurve,
  type SummarySource,
} from './summary.ts';

/** One run of scored rows, already checked. */
export interface ClassifiedRows {
  readonly labels: Float64Array;
  readonly predictions: ArrayLike<number>;
  /** With two classes only: each row's probability of class 1, or else its raw score. */
  readonly scores?: Float64Array;
  readonly weights?: Float64Array;
}

/** What a task returns for a classifier's summary. */
export interface ClassificationSums {
  readonly confusion: ConfusionSums;
  readonly ranking?: RankingSums;
}

const MOST_CURVE_POINTS = 1000;

/** Sums one run of rows cheaply, sharing no memory with them. Pass `partitions.remote` as `bounded`. */
export function classificationSums(
  { labels, predictions, scores, weights }: ClassifiedRows,
  bounded: boolean,
): ClassificationSums {
  return {
    confusion: confusionSums(labels, predictions, weights),
    ranking: scores && rankingSums(labels, scores, weights, bounded),
  };
}

export function mergeClassificationSums(a: ClassificationSums, b: ClassificationSums): ClassificationSums {
  return {
    confusion: mergeConfusionSums(a.confusion, b.confusion),
    ranking: a.ranking && b.ranking && mergeRankingSums(a.ranking, b.ranking),
  };
}

function sourceOf({ confusion, ranking }: ClassificationSums): SummarySource {
  const sort = (sums: RankingSums): SummaryCurve => {
    const curve = rankingCurve(sums);
    return {
      ...curveAreas(curve),
      ...thinCurve(curve, Math.ceil(curve.thresholds.length / MOST_CURVE_POINTS)),
    };
  };
  return { confusion, curve: ranking && (() => sort(ranking)) };
}

/** The summary of merged sums. Scores are sorted when a curve or an area is first read, and then let go. */
export function classificationSummary(sums: ClassificationSums): ClassificationSummary {
  return new ClassificationSummary(sourceOf(sums));
}

/**
 * The same with a fit's history, which as in Spark starts with the objective before the first step. Keep it in
 * the model's state, where it saves itself, and read it back with `restoreTrainingSummary`.
 */
export function trainingSummary(
  sums: ClassificationSums,
  objectiveHistory: ArrayLike<number>,
  totalIterations: number = Math.max(0, objectiveHistory.length - 1),
): ClassificationTrainingSummary {
  return new ClassificationTrainingSummary(sourceOf(sums), objectiveHistory, totalIterations);
}
