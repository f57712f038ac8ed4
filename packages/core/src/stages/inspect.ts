import { PipelineModel } from './pipeline-model.ts';
import { PredictionModel } from './prediction-model.ts';
import { Transformer } from './transformer.ts';

/** The stages that a model applies, in order, with pipelines opened and tuning replaced by its best model. */
export function flattenStages(model: Transformer): Transformer[] {
  if (model instanceof PipelineModel) return model.stages.flatMap(flattenStages);
  return 'bestModel' in model && model.bestModel instanceof Transformer
    ? flattenStages(model.bestModel)
    : [model];
}

/** The stage that makes a model's predictions: the model itself, or the last predictor of a pipeline. */
export function predictorOf(model: Transformer): PredictionModel | undefined {
  return flattenStages(model).findLast((stage) => stage instanceof PredictionModel);
}

/**
 * A model as a person would read it: for a linear, generalised or survival model, alone or in a pipeline,
 * its table of coefficients. The same figures are data on the predictor's `summary`.
 */
export function summary(model: Transformer): string {
  return (predictorOf(model) ?? model).describe();
}
