import { FitContext, type Dataset, type FitOptions, type Partitions } from '@kindling-ml/core';
import { classWeights, guessErrors, type LabelColumns } from './baseline-tasks.ts';
import source from './baseline-tasks.ts?bundle';
import type { LearningTask } from './options.ts';

/** Equal scores put no pair of rows in order. */
const CHANCE = 0.5;

async function guessMean(partitions: Partitions, columns: LabelColumns): Promise<Record<string, number>> {
  const [weight, sum] = await partitions.aggregate(guessErrors, { ...columns, guess: 0 });
  const [, , absolute, squared] = await partitions.aggregate(guessErrors, {
    ...columns,
    guess: sum / weight,
  });
  return { rmse: Math.sqrt(squared / weight), mae: absolute / weight, r2: 0 };
}

async function guessShares(partitions: Partitions, columns: LabelColumns): Promise<Record<string, number>> {
  const weights = [...(await partitions.aggregate(classWeights, columns)).values()];
  const total = weights.reduce((sum, weight) => sum + weight);
  const shares = weights.map((weight) => weight / total).filter((share) => share > 0);
  const commonest = Math.max(...shares);
  return {
    accuracy: commonest,
    // Only the commonest class has any F1: its recall is 1, and its precision is its share.
    f1: (2 * commonest ** 2) / (1 + commonest),
    logLoss: shares.reduce((sum, share) => sum - share * Math.log(share), 0),
    ...(shares.length === 2 && { areaUnderROC: CHANCE }),
  };
}

/** The metrics of the best constant guess at the labels: their mean, or the shares of their classes. */
export async function baselineOf(
  data: Dataset,
  task: LearningTask,
  columns: LabelColumns,
  options: FitOptions,
): Promise<Record<string, number>> {
  if (task === 'survival') return { concordance: CHANCE };
  return FitContext.run('evaluateModel', options, async (context) => {
    const partitions = await context.open(data, {
      columns: [columns.labelCol, columns.weightCol],
      tasks: { source },
    });
    return (task === 'regression' ? guessMean : guessShares)(partitions, columns);
  });
}
