import type {
  AnyParams,
  Dataset,
  Estimator,
  FitContext,
  Model,
  ParamInput,
  StageDefinition,
} from '@kindling-ml/core';
import { FoldFilter } from './fold-filter.ts';
import type { KeyRule } from './fold-keys.ts';
import { planFolds } from './fold-plan.ts';
import { TrainValidationSplitModel, type TunedState } from './models.ts';
import { holdOutParams } from './params.ts';
import type { Fold } from './trials.ts';
import { SEARCH_CHECKS, Validator, searchParams } from './validator.ts';

const trainValidationSplitParams = { ...searchParams, ...holdOutParams };

/** Rates each candidate on one held-out share of the rows, and fits the best to all rows. */
export class TrainValidationSplit<Best extends Model = Model> extends Validator<
  typeof trainValidationSplitParams,
  TrainValidationSplitModel<Best>
> {
  static readonly definition: StageDefinition = {
    name: 'TrainValidationSplit',
    summary: 'Rates each candidate on one held-out share of the rows, and fits the best to all rows.',
    task: 'workflow',
    params: trainValidationSplitParams,
    checks: SEARCH_CHECKS,
  };

  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- it infers the type of the best model
  constructor(
    params?: Omit<ParamInput<typeof trainValidationSplitParams>, 'estimator'> & {
      readonly estimator?: Estimator<AnyParams, Best>;
    },
  ) {
    super(params);
  }

  protected async split(
    data: Dataset,
    context: FitContext,
    rule: Omit<KeyRule, 'numBlocks'>,
  ): Promise<Fold[]> {
    const plan = await planFolds(this.algorithm, data, context, { ...rule, numBlocks: 2 }, (count) =>
      Math.round(count * this.params.trainRatio),
    );
    const keep = (block: number): FoldFilter =>
      new FoldFilter({}, { ...plan, first: block, last: block, invert: false });
    return [{ training: keep(0), validation: keep(1) }];
  }

  protected toModel(params: object, state: TunedState): TrainValidationSplitModel<Best> {
    return new TrainValidationSplitModel(params, state as TunedState<Best>);
  }
}
