import {
  FitContext,
  Stage,
  type Dataset,
  type FitOptions,
  type ParamInput,
  type ParamSpecs,
  type ParamValues,
  type StageDefinition,
} from '@kindling-ml/core';
import { requireDataset } from '@kindling-ml/core/internal';

/** Runs `work` with its arguments checked as an evaluator's are. */
export async function measure<Specs extends ParamSpecs, Result>(
  name: string,
  specs: Specs,
  [scored, params, options]: [Dataset, ParamInput<Specs>, FitOptions],
  work: (params: ParamValues<Specs>, context: FitContext) => Promise<Result>,
): Promise<Result> {
  class Arguments extends Stage<Specs> {
    static readonly definition: StageDefinition = { name, summary: '', task: 'evaluation', params: specs };
  }
  requireDataset(scored, name);
  return FitContext.run(name, options, (context) => work(new Arguments(params).params, context));
}
