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
import { planFolds, type Dealer } from './fold-plan.ts';
import { CrossValidatorModel, type TunedState } from './models.ts';
import { foldParams } from './params.ts';
import type { Fold } from './trials.ts';
import { SEARCH_CHECKS, Validator, searchParams } from './validator.ts';

const crossValidatorParams = { ...searchParams, ...foldParams };

/** Rates each candidate on several folds, and fits the one with the best mean to all rows. */
export class CrossValidator<Best extends Model = Model> extends Validator<
  typeof crossValidatorParams,
  CrossValidatorModel<Best>
> {
  static readonly definition: StageDefinition = {
    name: 'CrossValidator',
    summary: 'Rates each candidate on several folds, and fits the one with the best mean to all rows.',
    task: 'workflow',
    params: crossValidatorParams,
    checks: SEARCH_CHECKS,
  };

  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- it infers the type of the best model
  constructor(
    params?: Omit<ParamInput<typeof crossValidatorParams>, 'estimator'> & {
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
    const { numFolds } = this.params;
    const isOrdered = rule.kind === 'time';
    // In time order, the first block has nothing before it and so is only trained on.
    const numBlocks = isOrdered ? numFolds + 1 : numFolds;
    const inTurn: Dealer = (count, block) =>
      Math.floor(count / numBlocks) * (block + 1) + Math.min(count % numBlocks, block + 1);
    const plan = await planFolds(this.algorithm, data, context, { ...rule, numBlocks }, inTurn);
    const keep = (first: number, last: number, invert: boolean = false): FoldFilter =>
      new FoldFilter({}, { ...plan, first, last, invert });
    return Array.from({ length: numFolds }, (_, fold) =>
      isOrdered
        ? { training: keep(0, fold), validation: keep(fold + 1, fold + 1) }
        : { training: keep(fold, fold, true), validation: keep(fold, fold) },
    );
  }

  protected toModel(params: object, state: TunedState): CrossValidatorModel<Best> {
    return new CrossValidatorModel(params, state as TunedState<Best>);
  }
}
