import { Estimator, type Dataset, type FitContext, type StageDefinition } from '@kindling-ml/core';
import { columnPairs } from '../columns/pairs.ts';
import { openColumns } from '../open-columns.ts';
import { stringIndexerParams } from '../params.ts';
import { countLabels } from './count-labels.ts';
import { StringIndexerModel } from './model.ts';
import { orderLabels } from './order-labels.ts';

/** Numbers the labels of text, number, boolean or date columns from 0. */
export class StringIndexer extends Estimator<typeof stringIndexerParams, StringIndexerModel> {
  static readonly definition: StageDefinition = {
    name: 'StringIndexer',
    summary: 'Numbers the labels of a column from 0, the most frequent first.',
    task: 'feature',
    params: stringIndexerParams,
    checks: { params: { inputCols: ['colour', 'label'], outputCols: ['colourCode', 'labelCode'] } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<StringIndexerModel> {
    const { inputs } = columnPairs(this);
    const { handleInvalid, stringOrderType, maxCategories, minFrequency } = this.params;
    if ((maxCategories ?? minFrequency) !== undefined && handleInvalid !== 'keep') {
      this.refuseParams(
        'maxCategories and minFrequency put rare labels with the unseen ones, so handleInvalid must be "keep".',
      );
    }
    const partitions = await openColumns(context, data, inputs);
    const counts = await partitions.aggregate(countLabels, inputs);
    context.progress({ iteration: 1, total: 1 });
    const columns = counts.map((each) => ({ labels: orderLabels(each, stringOrderType, this.params) }));
    return new StringIndexerModel(this.explicitParams, { columns });
  }
}
