import {
  Estimator,
  KindlingError,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { trainingSummary } from '@kindling-ml/metrics';
import { scalingOf, unscale } from '@kindling-ml/optim/design';
import { deviationsOf } from '@kindling-ml/optim/design/internal';
import { classesOf, onlyClass } from '../fitting/classes.ts';
import { searchOptions, warnUnlessConverged } from '../fitting/objective.ts';
import { penaltyOf } from '../fitting/penalty.ts';
import { solveRidged } from '../fitting/row-space.ts';
import { followFormula, isDenseColumn, openTrainingData } from '../fitting/training-data.ts';
import { inAllColumns, withoutEmptyColumns } from '../fitting/used-columns.ts';
import { LinearSVCModel } from './model.ts';
import { svcParams, type SvcParams } from './params.ts';
import { solveHinge } from './solve.ts';
import { svcSummary } from './tasks.ts';
import source from './tasks.ts?bundle';

const TWO_CLASSES =
  'LinearSVC takes two classes, 0 and 1. Index other labels with StringIndexer, and for more classes wrap it in OneVsRest.';

/**
 * A linear support vector classifier for two classes: the hinge loss with an L2 penalty.
 *
 * ```ts
 * const model = await new LinearSVC({ regParam: 0.01 }).fit(data);
 * model.predictRaw([1.5, 0.2]);
 * ```
 */
export class LinearSVC extends Estimator<SvcParams, LinearSVCModel> {
  static readonly definition: StageDefinition<SvcParams> = {
    name: 'LinearSVC',
    summary: 'A linear support vector classifier for two classes.',
    task: 'classification',
    params: svcParams,
    checks: { params: { regParam: 0.01, standardization: false, tol: 1e-12 } },
  };

  protected async train(data: Dataset, context: FitContext): Promise<LinearSVCModel> {
    const params = { ...this.params, fitIntercept: followFormula(this, data) };
    const training = await openTrainingData(data, context, params, {
      source,
      labels: { binary: TWO_CLASSES },
      costPerValue: isDenseColumn(data, params.featuresCol) ? 25 : 40,
    });
    const { partitions, space } = training;
    const classes = classesOf(data, training);
    if (classes.numClasses > 2) {
      throw new KindlingError(
        'INVALID_LABEL',
        `Column ${quote(params.labelCol)} has ${classes.numClasses} classes. ${TWO_CLASSES}`,
      );
    }
    onlyClass(training, classes, context);

    const used = withoutEmptyColumns(training);
    const { features } = used;
    const scaling = scalingOf(features, params.fitIntercept);
    const deviations = params.standardization ? deviationsOf(features, 'sample') : undefined;
    const { l2 } = penaltyOf(scaling, { l1: 0, l2: params.regParam, deviations });
    const minimum = await solveRidged({ training: used, scaling, l2 }, {}, (problem) =>
      solveHinge(problem, searchOptions(params, context)),
    );
    warnUnlessConverged(minimum, params, context);
    const { point, history } = minimum;
    const sums = await partitions.aggregate(svcSummary, {
      coefficients: point,
      threshold: params.threshold,
      bounded: partitions.remote,
    });
    const { coefficients, intercept } = unscale(scaling, point);
    return new LinearSVCModel(params, {
      ...space,
      ...classes,
      coefficients: inAllColumns(used, coefficients, space.numFeatures),
      intercept,
      summary: trainingSummary(sums, history),
    });
  }
}
