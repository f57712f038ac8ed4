import {
  ClassificationModel,
  KindlingError,
  PipelineModel,
  PredictionModel,
  Transformer,
  type InputField,
} from '@kindling-ml/core';
import { flattenStages, quote } from '@kindling-ml/core/internal';
import { codecOf } from './codecs.ts';
import { folderPath } from './files.ts';
import { cannotExport, type KindlingStage, type Surroundings } from './stage.ts';
import { writeFolder } from './write-folder.ts';

const DATES_AS_NUMBERS = 'Turn the dates into numbers before training, or train without them.';
const WAYS_OUT = new Map([
  ['DateFeatures', DATES_AS_NUMBERS],
  ['CalibratedClassificationModel', 'Save the classifier without its calibration.'],
  ['MultilayerPerceptronRegressionModel', 'Train another regressor, such as GBTRegressor.'],
]);

function fieldsOf(model: Transformer): readonly InputField[] {
  if (model instanceof PipelineModel) return [...model.inputFields, ...model.stages.flatMap(fieldsOf)];
  return 'bestModel' in model ? fieldsOf(model.bestModel as Transformer) : [];
}

/** An assembler or a formula stops missing cells unless it keeps them, but looks into no vector. */
function meetsMissing(model: Transformer): boolean {
  const fields = fieldsOf(model);
  const joiners = flattenStages(model).filter(({ algorithm }) =>
    /^(VectorAssembler|RFormulaModel)$/.test(algorithm),
  );
  const isStopped = joiners.length > 0 && joiners.every(({ params }) => params.handleInvalid !== 'keep');
  return !isStopped || fields.length === 0 || fields.some(({ type }) => type === 'vector');
}

function surroundingsOf(model: Transformer): Surroundings {
  const predictors = flattenStages(model).filter((stage) => stage instanceof PredictionModel);
  const classifiers = predictors.filter((stage) => stage instanceof ClassificationModel);
  return {
    fields: fieldsOf(model),
    labelCols: predictors.map(({ params }) => params.labelCol),
    classNames: new Map(classifiers.map(({ params, classNames }) => [params.predictionCol, classNames])),
    meetsMissing: meetsMissing(model),
    convert(stage) {
      const codec = codecOf(stage.algorithm);
      if (codec) return codec.write(stage, this);
      const wayOut = WAYS_OUT.get(stage.algorithm) ?? 'Train without that stage.';
      throw cannotExport(
        stage.algorithm,
        'such stage',
        `${wayOut} Or score it on Spark as it is, through spark().`,
      );
    },
  };
}

/**
 * Writes a fitted model as a folder that Spark loads, and returns the name of the class to load it with. The
 * folder appears whole or not at all. It replaces a saved Spark model, and nothing else.
 */
export async function saveSparkModel(model: Transformer, directory: string | URL): Promise<string> {
  if (!(model instanceof Transformer)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `saveSparkModel takes a fitted model and then a path, but got ${quote(model)} first. Give what \`await estimator.fit(data)\` returns.`,
    );
  }
  const path = folderPath(directory);
  const surroundings = surroundingsOf(model);
  const stage = surroundings.convert(model.toJSON() as KindlingStage);
  const date = surroundings.fields.find(({ type }) => type === 'date');
  if (date)
    throw cannotExport(
      model.algorithm,
      `stage that reads dates, as in ${quote(date.name)}`,
      DATES_AS_NUMBERS,
    );
  await writeFolder(stage, path);
  return stage.name;
}
