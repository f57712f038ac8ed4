import {
  Estimator,
  KindlingError,
  type Dataset,
  type FitContext,
  type Partitions,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { columnPairs } from '../columns/pairs.ts';
import { openColumns } from '../open-columns.ts';
import { imputerParams } from '../params.ts';
import { medians } from './median.ts';
import { mostFrequent } from './mode.ts';
import { ImputerModel } from './model.ts';
import type { GappyColumn } from './present-values.ts';
import { summarizeValues } from './summarize.ts';

const COST_PER_VALUE = { mean: 5, median: 20, mode: 100 };

/** Learns a value with which to fill each column's missing cells. */
export class Imputer extends Estimator<typeof imputerParams, ImputerModel> {
  static readonly definition: StageDefinition = {
    name: 'Imputer',
    summary: "Fills a column's missing cells with its mean, median or mode.",
    task: 'feature',
    params: imputerParams,
    checks: {
      params: { inputCols: ['gappy', 'x'], outputCols: ['gappyFilled', 'xFilled'], strategy: 'median' },
    },
  };

  protected async train(data: Dataset, context: FitContext): Promise<ImputerModel> {
    const { inputs } = columnPairs(this);
    const { strategy, missingValue } = this.params;
    const partitions = await openColumns(context, data, inputs, COST_PER_VALUE[strategy]);
    const surrogates = await this.#findSurrogates(
      partitions,
      inputs.map((name) => ({ name, missingValue })),
    );
    context.progress({ iteration: 1, total: 1 });
    return new ImputerModel(this.explicitParams, { surrogates });
  }

  async #findSurrogates(partitions: Partitions, columns: readonly GappyColumn[]): Promise<number[]> {
    const summaries = await partitions.aggregate(summarizeValues, columns);
    const empty = columns.find((_, i) => summaries[i].count === 0);
    if (empty) {
      throw new KindlingError(
        'INVALID_VALUE',
        `Column ${quote(empty.name)} is missing in every row, so there is nothing to fill it with. Leave it out.`,
      );
    }
    if (this.params.strategy === 'mean') return summaries.map(({ mean }) => mean);
    if (this.params.strategy === 'median') return medians(partitions, columns, summaries);
    const modes: number[] = [];
    for (const column of columns) modes.push((await partitions.exchange(mostFrequent, column)).value);
    return modes;
  }
}
