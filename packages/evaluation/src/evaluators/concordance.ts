import {
  Evaluator,
  KindlingError,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import {
  addPairs,
  pairsAcrossRanges,
  pairsByPrediction,
  pairsByTime,
  survivalSample,
} from './concordance-tasks.ts';
import { concordanceParams } from './params.ts';
import { openScored } from './passes.ts';

/** Low for two sorts, because split rows are sorted twice more: threads pay only when there are several. */
const NANOSECONDS_PER_VALUE = 10;

function evenCuts(sample: number[], count: number): number[] {
  const sorted = Float64Array.from(sample).sort();
  return Array.from({ length: count - 1 }, (_, i) => sorted[Math.floor(((i + 1) * sorted.length) / count)]);
}

/**
 * Harrell's C, as R's `survival::concordance` counts it: of the pairs of rows in which one is known to outlive
 * the other, the share that the predictions put in that order. A tie in the predictions counts a half.
 */
export class ConcordanceEvaluator extends Evaluator<typeof concordanceParams> {
  static readonly definition: StageDefinition = {
    name: 'ConcordanceEvaluator',
    summary: 'Rates a survival model by the share of pairs of rows that it puts in the right order.',
    task: 'evaluation',
    params: concordanceParams,
    checks: { params: { predictionCol: 'x' } },
  };

  get isLargerBetter(): boolean {
    return true;
  }

  protected async measure(scored: Dataset, context: FitContext): Promise<number> {
    const { labelCol, predictionCol, censorCol, weightCol, reverse } = this.params;
    const columns = censorCol ? [labelCol, predictionCol, censorCol] : [labelCol, predictionCol];
    const partitions = await openScored(scored, context, columns, weightCol, NANOSECONDS_PER_VALUE);
    const sample = await partitions.aggregate(survivalSample, this.params);
    const input = {
      ...this.params,
      timeCuts: evenCuts(sample.times, partitions.count),
      predictionCuts: evenCuts(sample.predictions, partitions.count),
    };
    const { pairs, ranges } = await partitions.exchange(pairsByTime, input);
    const counts = [pairs, pairsAcrossRanges(ranges)];
    if (partitions.count > 1) counts.push(await partitions.exchange(pairsByPrediction, input));
    const { concordant, discordant, tied } = counts.reduce(addPairs);
    const comparable = concordant + discordant + tied;
    if (comparable === 0) {
      throw new KindlingError(
        'INVALID_VALUE',
        `No two rows can be compared: concordance needs an event that another row of positive weight outlives in column ${quote(labelCol)}. Use more rows, and check that the censor flag is 1 for an event.`,
      );
    }
    return ((reverse ? discordant : concordant) + tied / 2) / comparable;
  }
}
