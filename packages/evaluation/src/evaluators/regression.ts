import {
  Evaluator,
  formatNumber,
  requireWeight,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { regressionMetrics } from '@kindling-ml/metrics';
import { regressionParams } from './params.ts';
import { openScored } from './passes.ts';
import { regression } from './tasks.ts';

const METRICS = {
  rmse: 'rootMeanSquaredError',
  mse: 'meanSquaredError',
  r2: 'r2',
  mae: 'meanAbsoluteError',
  var: 'explainedVariance',
} as const;

const NOTABLE_R2_GAP = 0.01;

/** Rates numeric predictions by their errors. */
export class RegressionEvaluator extends Evaluator<typeof regressionParams> {
  static readonly definition: StageDefinition = {
    name: 'RegressionEvaluator',
    summary: 'Rates numeric predictions by their errors.',
    task: 'evaluation',
    params: regressionParams,
    checks: { params: { predictionCol: 'x' } },
  };

  get isLargerBetter(): boolean {
    return this.params.metricName === 'r2' || this.params.metricName === 'var';
  }

  protected async measure(scored: Dataset, context: FitContext): Promise<number> {
    const { metricName, throughOrigin, labelCol, predictionCol, weightCol } = this.params;
    const partitions = await openScored(scored, context, [labelCol, predictionCol], weightCol);
    const sums = await partitions.aggregate(regression, this.params);
    requireWeight(sums.weight, weightCol);
    const metric = regressionMetrics(sums, throughOrigin)[METRICS[metricName]];
    if (!Number.isFinite(metric)) {
      const cause =
        metricName === 'r2' && sums.labelSquares === 0
          ? `column ${quote(labelCol)} is constant. Use rmse or mae`
          : 'the sums overflow. Rescale the label';
      context.warn('UNDEFINED_METRIC', `${metricName} is ${metric}, because ${cause}.`);
    }
    const plainR2 = 1 - sums.squaredError / sums.labelSquares;
    if (metricName === 'r2' && !throughOrigin && Math.abs(metric - plainR2) > NOTABLE_R2_GAP) {
      context.warn(
        'WEIGHT_SCALE',
        `as in Spark, r2 depends on the scale of the weights, and here is ${formatNumber(metric)}. Divide column ${quote(weightCol)} by its sum to get the usual weighted r2, ${formatNumber(plainR2)}.`,
      );
    }
    return metric;
  }
}
