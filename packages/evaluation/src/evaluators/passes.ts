// The passes over scored data that the evaluators and the curves share.
import {
  KindlingError,
  requireField,
  requireWeight,
  type Dataset,
  type FitContext,
  type Partitions,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { rankingCurve, type RankingCurve } from '@kindling-ml/metrics';
import { probabilityLoss, ranking, type ProbabilityRequest, type RankingRequest } from './tasks.ts';
import source from './tasks.ts?bundle';

/** Opens scored data for the tasks of this folder. Every column but the weights must be named. */
export function openScored(
  scored: Dataset,
  context: FitContext,
  columns: readonly string[],
  weightCol: string | undefined,
  costPerValue: number = 3,
): Promise<Partitions> {
  if (columns.includes('')) requireField(scored.schema, '');
  return context.open(scored, { columns: [...columns, weightCol], tasks: { source }, costPerValue });
}

/** Refuses scores for more than two classes. */
export function requireBinaryScores(scored: Dataset, scoreCol: string): void {
  const { size = 1 } = requireField(scored.schema, scoreCol);
  if (size <= 2) return;
  throw new KindlingError(
    'VECTOR_LENGTH',
    `Column ${quote(scoreCol)} has scores for ${size} classes, and this metric is for two. Use MulticlassClassificationEvaluator.`,
  );
}

/** Every distinct score, with the weight of each class at or above it. */
export async function rankScores(
  scored: Dataset,
  context: FitContext,
  request: RankingRequest,
): Promise<RankingCurve> {
  const { labelCol, scoreCol, weightCol } = request;
  const partitions = await openScored(scored, context, [labelCol, scoreCol], weightCol);
  const curve = rankingCurve(await partitions.aggregate(ranking, { ...request, bounded: partitions.remote }));
  requireWeight(curve.thresholds.length, weightCol);
  return curve;
}

/** The ranking of a binary task, with a warning if it has one class only. */
export async function rankBinaryScores(
  scored: Dataset,
  context: FitContext,
  {
    labelCol,
    rawPredictionCol,
    weightCol,
  }: { labelCol: string; rawPredictionCol: string; weightCol?: string },
): Promise<RankingCurve> {
  requireBinaryScores(scored, rawPredictionCol);
  const curve = await rankScores(scored, context, { labelCol, scoreCol: rawPredictionCol, weightCol });
  if (curve.positives.at(-1) === 0 || curve.negatives.at(-1) === 0) {
    context.warn(
      'ONE_CLASS',
      `column ${quote(labelCol)} holds one class only, so the curve and its area say nothing about the scores. Use rows of both classes.`,
    );
  }
  return curve;
}

export async function meanProbabilityLoss(
  scored: Dataset,
  context: FitContext,
  request: ProbabilityRequest,
): Promise<number> {
  const { labelCol, probabilityCol, weightCol } = request;
  const partitions = await openScored(scored, context, [labelCol, probabilityCol], weightCol, 8);
  const [loss, weight] = await partitions.aggregate(probabilityLoss, request);
  requireWeight(weight, weightCol);
  return loss / weight;
}
