import {
  Estimator,
  classSpaceOf,
  featureSpaceOf,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { nestedClassifier, nestedFits } from '@kindling-ml/core/internal';
import { OneVsRestModel } from './model.ts';
import { oneVsRestParams, type OneVsRestParams } from './params.ts';
import { OneVsRestLabel } from './relabel.ts';
import { greatestLabel } from './tasks.ts';
import source from './tasks.ts?bundle';

/** About what one binary fit costs, so that the rows are split among workers as those fits will split them. */
const NANOSECONDS_PER_VALUE = 30;

/** Runs `count` jobs, `width` at a time. After a failure none is started, and those running are waited for. */
async function runJobs<Result>(
  count: number,
  width: number,
  job: (index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(count);
  const failures: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count && failures.length === 0) {
      const index = next++;
      try {
        results[index] = await job(index);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, count) }, lane));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** Makes a multiclass classifier from a binary one, by fitting it to each class against all the others. */
export class OneVsRest extends Estimator<OneVsRestParams, OneVsRestModel> {
  static readonly definition: StageDefinition = {
    name: 'OneVsRest',
    summary: 'Fits a binary classifier to each class against all the others.',
    task: 'classification',
    params: oneVsRestParams,
    capabilities: { multiclass: true },
    checks: { params: { classifier: { algorithm: 'NaiveBayes' } } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<OneVsRestModel> {
    const { featuresCol, labelCol, weightCol, predictionCol, rawPredictionCol, parallelism } = this.params;
    const classifier = nestedClassifier(this, this.required('classifier'));
    const featureSpace = featureSpaceOf(data, featuresCol);
    // An engine keeps a column in place while any fit has it open, so the binary fits find the features there.
    const partitions = await context.open(data, {
      columns: [featuresCol, labelCol, classifier.params.weightCol],
      tasks: { source },
      costPerValue: NANOSECONDS_PER_VALUE,
    });
    const classSpace = classSpaceOf(
      data,
      labelCol,
      1 + (await partitions.aggregate(greatestLabel, labelCol)),
    );

    const fit = nestedFits(context, classSpace.numClasses);
    const models = await runJobs(classSpace.numClasses, parallelism, (label) => {
      const className = classSpace.classNames?.[label] ?? String(label);
      return fit(classifier, data.apply(new OneVsRestLabel({ labelCol }, { label, className })));
    });
    return new OneVsRestModel(
      { featuresCol, labelCol, weightCol, predictionCol, rawPredictionCol },
      { ...featureSpace, ...classSpace, models: Object.freeze(models) },
    );
  }
}
