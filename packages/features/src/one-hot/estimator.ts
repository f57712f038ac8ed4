import {
  Estimator,
  KindlingError,
  requireField,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { columnPairs } from '../columns/pairs.ts';
import { openColumns } from '../open-columns.ts';
import { oneHotEncoderParams } from '../params.ts';
import { countCategories } from './count-categories.ts';
import { OneHotEncoderModel } from './model.ts';

/** Learns how many categories each column of indices has: from its metadata, or else from its rows. */
export class OneHotEncoder extends Estimator<typeof oneHotEncoderParams, OneHotEncoderModel> {
  static readonly definition: StageDefinition = {
    name: 'OneHotEncoder',
    summary: 'Turns category indices into vectors with one entry per category.',
    task: 'feature',
    params: oneHotEncoderParams,
    checks: { params: { inputCols: ['colourIndex', 'weight'], outputCols: ['colours', 'weights'] } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<OneHotEncoderModel> {
    const { inputs } = columnPairs(this);
    const listed = inputs.map((name) => requireField(data.schema, name).metadata.categories?.length);
    const unlisted = inputs.filter((_, i) => listed[i] === undefined);
    const partitions = await openColumns(context, data, unlisted);
    const counted = await partitions.aggregate(countCategories, unlisted);
    context.progress({ iteration: 1, total: 1 });
    const categorySizes = inputs.map((name, i) => listed[i] ?? counted[unlisted.indexOf(name)]);
    if (categorySizes.includes(0)) {
      throw new KindlingError(
        'INVALID_VALUE',
        `Column ${quote(inputs[categorySizes.indexOf(0)])} is missing in every row, so it has no categories. Leave it out.`,
      );
    }
    return new OneHotEncoderModel(this.explicitParams, { categorySizes });
  }
}
