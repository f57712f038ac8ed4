import { sparkClass } from '../classes.ts';
import type { SavedFolder } from '../folder.ts';
import { sparkPipeline, sparkStage, type Codec, type Codecs, type KindlingStage } from '../stage.ts';
import { inputFieldsOf, withNames } from './names.ts';

/** A hint that drops no row does nothing in Kindling, whose columns know their lengths. */
function isMereHint({ name, params }: SavedFolder): boolean {
  return name === 'VectorSizeHint' && params.handleInvalid !== 'skip';
}

const pipeline: Codec = {
  async read(folder, _, open) {
    const stages: KindlingStage[] = [];
    for (const stage of await folder.stages()) if (!isMereHint(stage)) stages.push(await open(stage));
    return { state: { stages: withNames(stages), inputFields: inputFieldsOf(stages) } };
  },
  write({ state }, surroundings) {
    return sparkPipeline(state.stages.map((stage: KindlingStage) => surroundings.convert(stage)));
  },
};

const oneVsRest: Codec = {
  async read(folder, _, open) {
    const { numClasses, labelMetadata } = folder.metadata;
    const models: KindlingStage[] = [];
    while (models.length < numClasses) models.push(await open(await folder.child(`model_${models.length}`)));
    const words = JSON.parse(labelMetadata ?? '{}').ml_attr?.vals;
    const classNames = words?.length === numClasses ? words : undefined;
    return { state: { numFeatures: models[0].state.numFeatures, numClasses, classNames, models } };
  },
  write({ algorithm, params, state }, surroundings) {
    const { numClasses, classNames } = state;
    const models = (state.models as KindlingStage[]).map((model) => surroundings.convert(model));
    const classifier = sparkStage(sparkClass(models[0].name)?.estimator as string, models[0].params);
    const attribute = { type: 'nominal', ...(classNames ? { vals: classNames } : { num_vals: numClasses }) };
    return sparkStage(algorithm, params, {
      metadata: { numClasses, labelMetadata: JSON.stringify({ ml_attr: attribute }) },
      children: { classifier, ...Object.fromEntries(models.map((model, i) => [`model_${i}`, model])) },
    });
  },
};

export const workflowCodecs: Codecs = { PipelineModel: pipeline, OneVsRestModel: oneVsRest };
