import { Evaluator, type Dataset, type FitContext, type StageDefinition } from '@kindling-ml/core';
import { curveAreas } from '@kindling-ml/metrics';
import { binCurve } from '@kindling-ml/metrics/internal';
import { binaryParams } from './params.ts';
import { meanProbabilityLoss, rankBinaryScores, requireBinaryScores } from './passes.ts';

/** Rates the scores of a two-class model, by the area under a curve or by the Brier score. */
export class BinaryClassificationEvaluator extends Evaluator<typeof binaryParams> {
  static readonly definition: StageDefinition = {
    name: 'BinaryClassificationEvaluator',
    summary: 'Rates the scores of a two-class model, by the area under a curve or by the Brier score.',
    task: 'evaluation',
    params: binaryParams,
    checks: { params: { rawPredictionCol: 'scores' } },
  };

  get isLargerBetter(): boolean {
    return this.params.metricName !== 'brierScore';
  }

  protected async measure(scored: Dataset, context: FitContext): Promise<number> {
    const { metricName, numBins, probabilityCol } = this.params;
    if (metricName === 'brierScore') {
      requireBinaryScores(scored, probabilityCol);
      return meanProbabilityLoss(scored, context, { ...this.params, metricName });
    }
    return curveAreas(binCurve(await rankBinaryScores(scored, context, this.params), numBins))[metricName];
  }
}
