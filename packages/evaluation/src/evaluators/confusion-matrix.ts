import {
  KindlingError,
  requireField,
  requireWeight,
  type Dataset,
  type FitOptions,
  type ParamInput,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { measure } from './measure.ts';
import { predictionParams } from './params.ts';
import { openScored } from './passes.ts';
import { CELL_STRIDE, confusionCells } from './tasks.ts';

export interface ConfusionMatrix {
  /** The classes that occur as a label or a prediction, in ascending order. */
  readonly labels: number[];
  /** The label's own word for each, or else its number. */
  readonly names: string[];
  /** `counts[i][j]` is the weight of the rows of class `labels[i]` that are predicted as `labels[j]`. */
  readonly counts: number[][];
}

const MOST_MATRIX_CLASSES = 4096;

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
