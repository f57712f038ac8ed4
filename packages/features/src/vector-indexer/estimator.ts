import {
  Estimator,
  KindlingError,
  featureSpaceOf,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { columnPairs } from '../columns/pairs.ts';
import { openColumns } from '../open-columns.ts';
import { vectorIndexerParams } from '../params.ts';
import { distinctValues } from './distinct-values.ts';
import { VectorIndexerModel } from './model.ts';

/** Each feature has a set of values of its own. */
const MOST_FEATURES = 2 ** 21;

/** Ascending, except that 0 comes first, which keeps sparse vectors sparse. */
function zeroFirst(a: number, b: number): number {
  return Number(b === 0) - Number(a === 0) || a - b;
}

/** Finds the features that have few distinct values, and numbers those values as categories. */
export class VectorIndexer extends Estimator<typeof vectorIndexerParams, VectorIndexerModel> {
  static readonly definition: StageDefinition = {
    name: 'VectorIndexer',
    summary: 'Marks the features that have few distinct values as categorical, and indexes them.',
    task: 'feature',
    params: vectorIndexerParams,
    checks: { params: { inputCol: 'features', outputCol: 'indexed', maxCategories: 70 } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<VectorIndexerModel> {
    const [name] = columnPairs(this).inputs;
    const space = featureSpaceOf(data, name);
    if (space.numFeatures > MOST_FEATURES) {
      throw new KindlingError(
        'TOO_LARGE',
        `Column ${quote(name)} has ${space.numFeatures} features, and VectorIndexer takes at most ${MOST_FEATURES}. Index the categorical columns with StringIndexer before they are assembled.`,
      );
    }
    const partitions = await openColumns(context, data, [name], 10);
    const { features } = await partitions.aggregate(distinctValues, {
      name,
      most: this.params.maxCategories,
    });
    context.progress({ iteration: 1, total: 1 });
    const categorical = features.flatMap((values, feature) =>
      values?.size ? [{ feature, values: [...values].sort(zeroFirst) }] : [],
    );
    return new VectorIndexerModel(this.explicitParams, { ...space, categorical });
  }
}
