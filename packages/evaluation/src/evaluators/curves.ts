// What lies behind the evaluators' single numbers, as plain rows for a table or a plot.
import {
  FitContext,
  KindlingError,
  Stage,
  requireField,
  requireWeight,
  type Dataset,
  type FitOptions,
  type ParamInput,
  type ParamSpecs,
  type ParamValues,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote, requireDataset } from '@kindling-ml/core/internal';
import { curveAreas } from '@kindling-ml/metrics';
import { binCurve, thresholdPoints } from '@kindling-ml/metrics/internal';
import { curveParams, predictionParams, reliabilityParams } from './params.ts';
import { openScored, rankBinaryScores, rankScores } from './passes.ts';
import { classCount } from './scores.ts';
import { CELL_STRIDE, confusionCells } from './tasks.ts';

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

export interface ConfusionMatrix {
  /** The classes that occur as a label or a prediction, in ascending order. */
  readonly labels: number[];
  /** The label's own word for each, or else its number. */
  readonly names: string[];
  /** `counts[i][j]` is the weight of the rows of class `labels[i]` that are predicted as `labels[j]`. */
  readonly counts: number[][];
}

export interface ReliabilityBin {
  /** The mean predicted probability. */
  readonly predicted: number;
  /** The share of rows that are of the class. */
  readonly observed: number;
  readonly weight: number;
}

const MOST_MATRIX_CLASSES = 4096;

/** Runs `work` with its arguments checked as an evaluator's are. */
async function measure<Specs extends ParamSpecs, Result>(
  name: string,
  specs: Specs,
  [scored, params, options]: [Dataset, ParamInput<Specs>, FitOptions],
  work: (params: ParamValues<Specs>, context: FitContext) => Promise<Result>,
): Promise<Result> {
  class Arguments extends Stage<Specs> {
    static readonly definition: StageDefinition = { name, summary: '', task: 'evaluation', params: specs };
  }
  requireDataset(scored, name);
  return FitContext.run(name, options, (context) => work(new Arguments(params).params, context));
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

/** How often each class is predicted as each other. */
export function confusionMatrix(
  scored: Dataset,
  params: ParamInput<typeof predictionParams> = {},
  options: FitOptions = {},
): Promise<ConfusionMatrix> {
  return measure('confusionMatrix', predictionParams, [scored, params, options], async (values, context) => {
    const { labelCol, predictionCol, weightCol } = values;
    const partitions = await openScored(scored, context, [labelCol, predictionCol], weightCol, 10);
    const cells = await partitions.aggregate(confusionCells, values);
    requireWeight(
      [...cells.values()].reduce((a, b) => a + b),
      weightCol,
    );
    const occurring = [...cells.keys()].flatMap((cell) => [
      Math.floor(cell / CELL_STRIDE),
      cell % CELL_STRIDE,
    ]);
    const labels = [...new Set(occurring)].sort((a, b) => a - b);
    if (labels.length > MOST_MATRIX_CLASSES) {
      throw new KindlingError(
        'TOO_LARGE',
        `Columns ${quote(labelCol)} and ${quote(predictionCol)} hold ${labels.length} classes, and a confusion matrix takes up to ${MOST_MATRIX_CLASSES}. Use the metrics by label.`,
      );
    }
    const wordsOf = (name: string): readonly string[] | undefined =>
      requireField(scored.schema, name).metadata.categories;
    const words = wordsOf(labelCol) ?? wordsOf(predictionCol);
    return {
      labels,
      names: labels.map((label) => words?.[label] ?? String(label)),
      counts: labels.map((label) =>
        labels.map((prediction) => cells.get(label * CELL_STRIDE + prediction) ?? 0),
      ),
    };
  });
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
