import {
  Estimator,
  featureSpaceOf,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { columnPairs } from '../columns/pairs.ts';
import { openColumns } from '../open-columns.ts';
import { idfParams } from '../params.ts';
import { countDocuments } from './count-documents.ts';
import { IDFModel } from './idf-model.ts';

/** Learns in how many documents each term occurs. */
export class IDF extends Estimator<typeof idfParams, IDFModel> {
  static readonly definition: StageDefinition = {
    name: 'IDF',
    summary: 'Weighs term counts by how rare each term is among the documents.',
    task: 'feature',
    params: idfParams,
    checks: { params: { inputCol: 'features', outputCol: 'weighted' } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<IDFModel> {
    const [name] = columnPairs(this).inputs;
    // It refuses vectors too long to keep a count for each term.
    featureSpaceOf(data, name);
    const partitions = await openColumns(context, data, [name]);
    const counts = await partitions.aggregate(countDocuments, name);
    context.progress({ iteration: 1, total: 1 });
    const docFreq = counts.map((count) => (count >= this.params.minDocFreq ? count : 0));
    return new IDFModel(this.explicitParams, { numDocs: partitions.numRows, docFreq });
  }
}
