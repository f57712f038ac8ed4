// What lies behind the evaluators' single numbers, as plain rows for a table or a plot.
import type { Dataset, FitOptions, ParamInput } from '@kindling-ml/core';
import { curveAreas } from '@kindling-ml/metrics';
import { binCurve, thresholdPoints } from '@kindling-ml/metrics/internal';
import { measure } from './measure.ts';
import { curveParams } from './params.ts';
import { rankBinaryScores } from './passes.ts';

export interface RocCurve {
  /** Under the whole curve, before any thinning. */
  readonly area: number;
  /** By descending threshold, from (0, 0). A row counts as positive when its score is at least the threshold. */
  readonly points: { threshold: number; FPR: number; TPR: number }[];
}

export interface PrecisionRecallCurve {
  /** Under the whole curve, before any thinning. */
  readonly area: number;
  /** By descending threshold, from recall 0, which has the precision of the highest score. */
  readonly points: { threshold: number; recall: number; precision: number }[];
}

/** The ROC curve of a two-class model's scores. */
export function rocCurve(
  scored: Dataset,
  params: ParamInput<typeof curveParams> = {},
  options: FitOptions = {},
): Promise<RocCurve> {
  return measure('rocCurve', curveParams, [scored, params, options], async (values, context) => {
    const curve = await rankBinaryScores(scored, context, values);
    const points = thresholdPoints(binCurve(curve, values.numBins)).map((point) => ({
      threshold: point.threshold,
      FPR: point.falsePositiveRate,
      TPR: point.recall,
    }));
    return {
      area: curveAreas(curve).areaUnderROC,
      points: [{ threshold: Infinity, FPR: 0, TPR: 0 }, ...points],
    };
  });
}

/** The precision-recall curve of a two-class model's scores. */
export function precisionRecallCurve(
  scored: Dataset,
  params: ParamInput<typeof curveParams> = {},
  options: FitOptions = {},
): Promise<PrecisionRecallCurve> {
  return measure('precisionRecallCurve', curveParams, [scored, params, options], async (values, context) => {
    const curve = await rankBinaryScores(scored, context, values);
    const points = thresholdPoints(binCurve(curve, values.numBins)).map(
      ({ threshold, recall, precision }) => ({
        threshold,
        recall,
        precision,
      }),
    );
    const start = { threshold: Infinity, recall: 0, precision: points[0].precision };
    return { area: curveAreas(curve).areaUnderPR, points: [start, ...points] };
  });
}
