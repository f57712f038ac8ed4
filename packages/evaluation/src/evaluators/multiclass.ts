import {
  Evaluator,
  requireWeight,
  type Dataset,
  type FitContext,
  type ParamValues,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { ClassificationSummary } from '@kindling-ml/metrics';
import { classificationSummary } from '@kindling-ml/metrics/internal';
import { multiclassParams } from './params.ts';
import { meanProbabilityLoss, openScored } from './passes.ts';
import { confusion } from './tasks.ts';

type MetricName = ParamValues<typeof multiclassParams>['metricName'];

const LOSSES: readonly MetricName[] = [
  'weightedFalsePositiveRate',
  'falsePositiveRateByLabel',
  'logLoss',
  'hammingLoss',
  'brierScore',
];

/** One number, or one for each label. */
function readMetric(
  summary: ClassificationSummary,
  metricName: Exclude<MetricName, 'logLoss' | 'brierScore'>,
  beta: number,
): number | number[] {
  switch (metricName) {
    case 'f1':
      return summary.weightedFMeasure(1);
    case 'hammingLoss':
      return 1 - summary.accuracy;
    case 'weightedFMeasure':
    case 'fMeasureByLabel':
      return summary[metricName](beta);
    default:
      return summary[metricName];
  }
}

/** Rates predicted classes, or their probabilities, for any number of classes. */
export class MulticlassClassificationEvaluator extends Evaluator<typeof multiclassParams> {
  static readonly definition: StageDefinition = {
    name: 'MulticlassClassificationEvaluator',
    summary: 'Rates predicted classes, or their probabilities, for any number of classes.',
    task: 'evaluation',
    params: multiclassParams,
    capabilities: { multiclass: true },
    checks: { params: { predictionCol: 'guess' } },
  };

  get isLargerBetter(): boolean {
    return !LOSSES.includes(this.params.metricName);
  }

  protected async measure(scored: Dataset, context: FitContext): Promise<number> {
    const { metricName, metricLabel, beta, labelCol, predictionCol, weightCol } = this.params;
    if (metricName === 'logLoss' || metricName === 'brierScore') {
      return meanProbabilityLoss(scored, context, { ...this.params, metricName });
    }
    const partitions = await openScored(scored, context, [labelCol, predictionCol], weightCol);
    const summary = classificationSummary({ confusion: await partitions.aggregate(confusion, this.params) });
    requireWeight(summary.labels.length, weightCol);
    const metric = readMetric(summary, metricName, beta);
    if (typeof metric === 'number') return metric;
    return (
      metric[summary.labels.indexOf(metricLabel)] ??
      this.refuseParams(
        `metricLabel is ${metricLabel}, but column ${quote(labelCol)} holds only the classes ${quote(summary.labels)}. Choose one of them.`,
      )
    );
  }
}
