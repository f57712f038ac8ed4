import {
  KindlingError,
  requireField,
  type Dataset,
  type FitOptions,
  type ParamInput,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { measure } from './measure.ts';
import { reliabilityParams } from './params.ts';
import { rankScores } from './passes.ts';
import { classCount } from './scores.ts';

export interface ReliabilityBin {
  /** The mean predicted probability. */
  readonly predicted: number;
  /** The share of rows that are of the class. */
  readonly observed: number;
  readonly weight: number;
}

/**
 * How often a class turns up, beside how probable the model says it is, in bins of ascending probability. The two
 * agree in a calibrated model. Empty bins are left out.
 */
export function reliabilityCurve(
  scored: Dataset,
  params: ParamInput<typeof reliabilityParams> = {},
  options: FitOptions = {},
): Promise<ReliabilityBin[]> {
  return measure(
    'reliabilityCurve',
    reliabilityParams,
    [scored, params, options],
    async (values, context) => {
      const { labelCol, weightCol, probabilityCol: scoreCol, metricLabel, numBins, strategy } = values;
      const numClasses = classCount(requireField(scored.schema, scoreCol).size);
      if (metricLabel >= numClasses) {
        throw new KindlingError(
          'INVALID_PARAM',
          `reliabilityCurve: metricLabel is ${metricLabel}, but column ${quote(scoreCol)} scores the classes 0 to ${numClasses - 1}. Choose one of them.`,
        );
      }
      const request = { labelCol, scoreCol, weightCol, probabilityOf: metricLabel };
      const { thresholds, positives, negatives } = await rankScores(scored, context, request);
      const last = thresholds.length - 1;
      const total = positives[last] + negatives[last];
      const bins = new Map<number, { probability: number; positive: number; weight: number }>();
      for (let i = last; i >= 0; i--) {
        const positive = positives[i] - (i > 0 ? positives[i - 1] : 0);
        const weight = positive + (negatives[i] - (i > 0 ? negatives[i - 1] : 0));
        if (weight === 0) continue;
        const position =
          strategy === 'uniform' ? thresholds[i] : 1 - (positives[i] + negatives[i] - weight / 2) / total;
        const index = Math.min(numBins, Math.max(1, Math.ceil(position * numBins)));
        const bin = bins.get(index) ?? { probability: 0, positive: 0, weight: 0 };
        bin.probability += weight * thresholds[i];
        bin.positive += positive;
        bin.weight += weight;
        bins.set(index, bin);
      }
      return Array.from(bins.values(), ({ probability, positive, weight }) => ({
        predicted: probability / weight,
        observed: positive / weight,
        weight,
      }));
    },
  );
}
