import {
  Estimator,
  KindlingError,
  featureSpaceOf,
  type ClassificationModel,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { nestedClassifier, nestedFits } from '@kindling-ml/core/internal';
import type { Curve } from '../curve.ts';
import { IsotonicRegression } from '../estimator.ts';
import source from '../tasks.ts?bundle';
import { CalibrationRows, CalibrationScores, WEIGHT_COLUMN, scoreColumns } from './folds.ts';
import { CalibratedClassificationModel } from './model.ts';
import { calibratedParams, type CalibratedParams } from './params.ts';
import { calibratedClasses } from './scores.ts';

/** Makes any classifier's probabilities trustworthy, by isotonic regression on its out-of-fold scores. */
export class CalibratedClassifier extends Estimator<CalibratedParams, CalibratedClassificationModel> {
  static readonly definition: StageDefinition = {
    name: 'CalibratedClassifier',
    summary: "Turns any classifier's scores into probabilities that match how often it is right.",
    task: 'classification',
    params: calibratedParams,
    capabilities: { multiclass: true },
    checks: {
      params: { classifier: { algorithm: 'NaiveBayes' } },
      weightsDifferBecause: 'The copies of a repeated row fall into different folds.',
    },
  };

  protected async train(data: Dataset, context: FitContext): Promise<CalibratedClassificationModel> {
    const { classifier: given, ...modelParams } = this.params;
    const { featuresCol, labelCol, numFolds } = modelParams;
    const classifier = nestedClassifier(this, given ?? this.required('classifier'));
    const stepParams = { ...modelParams, weightCol: classifier.params.weightCol, thresholds: undefined };
    const featureSpace = featureSpaceOf(data, featuresCol);
    const { numRows } = await context.open(data, { columns: [labelCol], tasks: { source }, costPerValue: 0 });
    if (numRows < numFolds)
      this.refuseParams(
        `numFolds is ${numFolds}, but the data has only ${numRows} rows. Each fold needs one.`,
      );

    // The fit to all rows comes first, so that a bad row is reported under its own number.
    const fit = nestedFits(context, numFolds + 1);
    const baseModel = await fit(classifier, data);
    const { numClasses, classNames } = baseModel;
    const names = classNames ?? Array.from({ length: numClasses }, (_, label) => String(label));
    const models: ClassificationModel[] = [];
    for (let fold = 0; fold < numFolds; fold++) {
      const rows = data.apply(new CalibrationRows(stepParams, { fold, classNames: names }));
      models.push(await fit(classifier, rows).catch((error: unknown) => this.#blameFold(error, fold)));
    }

    const scored = data.apply(new CalibrationScores(stepParams, { models }));
    const weightCol = stepParams.weightCol ? WEIGHT_COLUMN : undefined;
    const curves: Curve[] = [];
    for (const label of calibratedClasses(numClasses)) {
      const isotonic = new IsotonicRegression({ ...scoreColumns(label), weightCol });
      const map = await isotonic.fit(scored, { ...context.options, onProgress: undefined });
      curves.push({ boundaries: map.boundaries.values, predictions: map.predictions.values });
    }
    return new CalibratedClassificationModel(modelParams, {
      ...featureSpace,
      numClasses,
      classNames,
      baseModel,
      curves,
    });
  }

  /** The fit to all rows went well, so say that this fault lies in a part of them. */
  #blameFold(error: unknown, fold: number): never {
    if (!(error instanceof KindlingError) || ['CANCELLED', 'WORKER_FAILED'].includes(error.code)) throw error;
    throw new KindlingError(
      error.code,
      `${this.algorithm}: the fit without fold ${fold + 1} of ${this.params.numFolds} failed, so use more rows or more folds. ${error.message}`,
      { cause: error },
    );
  }
}
