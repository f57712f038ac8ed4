import {
  ClassificationModel,
  restoreClassSpace,
  restoreFeatureSpace,
  type ClassifierState,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';
import { oneVsRestModelParams, type OneVsRestModelParams } from './model-params.ts';

const MOST_MODELS_SHOWN = 10;

interface OneVsRestState extends ClassifierState {
  readonly models: readonly ClassificationModel[];
}

/** One binary model for each class. The class whose model scores a row highest is predicted. */
export class OneVsRestModel extends ClassificationModel<OneVsRestModelParams, OneVsRestState> {
  static readonly definition: StageDefinition = {
    name: 'OneVsRestModel',
    summary: 'One binary model for each class.',
    task: 'classification',
    params: oneVsRestModelParams,
  };

  // The binary models check the features, each by its own rules.
  protected override readonly featureCheck = 'propagate';

  static restoreState(saved: SavedState): OneVsRestState {
    const space = { ...restoreFeatureSpace(saved), ...restoreClassSpace(saved) };
    const models = Object.freeze(saved.stages('models', ClassificationModel));
    saved.check(models.length === space.numClasses, 'there is not one model for each class');
    saved.check(
      models.every((model) => model.numClasses === 2 && model.numFeatures === space.numFeatures),
      `a model is not binary, or does not take ${space.numFeatures} features`,
    );
    return { ...space, models };
  }

  /** For each class, the model that tells it (1) from all the others (0). */
  get models(): readonly ClassificationModel[] {
    return this.state.models;
  }

  override describe(): string {
    const { models, numClasses } = this.state;
    const sections = models.slice(0, MOST_MODELS_SHOWN).map((model, label) => {
      const name = printable(this.classNames?.[label] ?? `Class ${label}`);
      return `${name} against the rest\n${model.describe().replace(/^(?=.)/gm, '  ')}`;
    });
    if (numClasses > sections.length) sections.push(`and ${numClasses - sections.length} more classes`);
    return [`${this.algorithm}: ${numClasses} classes`, ...sections].join('\n\n');
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array, rows: Table): void {
    const { models, numClasses } = this.state;
    models.forEach((model, label) => {
      const scores = model.predictRawTable({
        ...rows,
        columns: new Map([[model.params.featuresCol, features]]),
      });
      for (let row = 0; row < rows.numRows; row++) raw[row * numClasses + label] = scores[2 * row + 1];
    });
  }
}
