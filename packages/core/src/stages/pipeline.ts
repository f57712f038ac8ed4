import type { Dataset } from '../engine.ts';
import { param } from '../params/param.ts';
import type { FitContext } from '../training/fit-context.ts';
import type { StageDefinition } from './definition.ts';
import { Estimator } from './estimator.ts';
import { PipelineModel } from './pipeline-model.ts';
import { Transformer } from './transformer.ts';

export type PipelineStage = Estimator | Transformer;

const pipelineParams = {
  stages: param.custom<readonly PipelineStage[]>({
    kind: 'stages',
    doc: 'The stages, in order.',
    expects: 'a list of estimators and transformers',
    default: [],
    parse: (input) =>
      Array.isArray(input) &&
      input.every((stage) => stage instanceof Estimator || stage instanceof Transformer)
        ? Object.freeze([...input])
        : undefined,
  }),
};

/** Fits stages in order, each on the output of those before it. */
export class Pipeline extends Estimator<typeof pipelineParams, PipelineModel> {
  static readonly definition: StageDefinition = {
    name: 'Pipeline',
    summary: 'Fits stages in order, each on the output of those before it.',
    task: 'workflow',
    params: pipelineParams,
  };

  get stages(): readonly PipelineStage[] {
    return this.params.stages;
  }

  protected async train(data: Dataset, context: FitContext): Promise<PipelineModel> {
    const lastEstimator = this.stages.findLastIndex((stage) => stage instanceof Estimator);
    const fitted: Transformer[] = [];
    let current = data;
    for (const [position, stage] of this.stages.entries()) {
      const transformer = stage instanceof Estimator ? await stage.fit(current, context.options) : stage;
      fitted.push(transformer);
      if (position < lastEstimator) current = transformer.transform(current);
    }
    return PipelineModel.of(fitted, data.schema);
  }
}
