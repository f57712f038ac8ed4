import {
  Estimator,
  Evaluator,
  FitContext,
  KindlingError,
  Stage,
  param,
  type CheckHints,
  type Dataset,
  type FitOptions,
  type Model,
  type ParamInput,
  type ParamSpecs,
} from '@kindling-ml/core';
import { printable, requireDataset } from '@kindling-ml/core/internal';
import { pathHeadings, valueText } from './candidate-text.ts';
import type { KeyRule } from './fold-keys.ts';
import { meanByCandidate, type TunedState } from './models.ts';
import { toPaths, withParams, type ParamMap, type ParamsByPath } from './param-paths.ts';
import { isPlainObject, type splitParams } from './params.ts';
import { runTrials, type Fold } from './trials.ts';

export const searchParams = {
  estimator: param.custom<Estimator | undefined, Estimator>({
    kind: 'stage',
    doc: 'The estimator or Pipeline to tune.',
    expects: 'an estimator',
    default: undefined,
    parse: (input) => (input instanceof Estimator ? input : undefined),
  }),
  evaluator: param.custom<Evaluator | undefined, Evaluator>({
    kind: 'stage',
    doc: 'What rates each candidate on the validation rows.',
    expects: 'an evaluator',
    default: undefined,
    parse: (input) => (input instanceof Evaluator ? input : undefined),
  }),
  estimatorParamMaps: param.custom<readonly ParamsByPath[], readonly (ParamMap | ParamsByPath)[]>({
    kind: 'json',
    doc: 'The candidates. Without any, the estimator is rated as it is.',
    expects: `what ParamGridBuilder's build() or sample() returns, or a list of objects such as { "stages.2.regParam": 0.1 }`,
    default: [{}],
    parse: (input) =>
      Array.isArray(input) && input.length > 0 && input.every(isPlainObject)
        ? Object.freeze(input.map(keptCandidate))
        : undefined,
  }),
};

export const SEARCH_CHECKS: CheckHints = {
  params: {
    estimator: { algorithm: 'NaiveBayes' },
    evaluator: { algorithm: 'MulticlassClassificationEvaluator', params: { metricName: 'logLoss' } },
    estimatorParamMaps: [{ smoothing: 100 }, { smoothing: 1 }],
  },
};

/** The params that choose how rows are split, and the keys that each gives them. */
const SPLIT_COLUMNS = {
  foldCol: 'given',
  stratifyCol: 'stratified',
  groupCol: 'grouped',
  timeCol: 'time',
} as const;

/** JSON has no undefined, so a default is kept as null. */
function keptCandidate(candidate: ParamsByPath): ParamsByPath {
  return Object.freeze(
    Object.fromEntries(Object.entries(candidate).map(([path, value]) => [path, value ?? null])),
  );
}

/** Params whose candidates are by path, if they came from a ParamGridBuilder. */
function addressed<Params>(owner: string, params: Params): Params {
  const { estimator, estimatorParamMaps: maps } = (params ?? {}) as Record<string, unknown>;
  const isBuilt = (map: unknown): boolean =>
    Array.isArray(map) && map.every((setting) => setting?.stage instanceof Stage);
  if (!Array.isArray(maps) || !maps.every((map) => isBuilt(map) || isPlainObject(map))) return params;
  return { ...params, estimatorParamMaps: toPaths(owner, estimator, maps) };
}

/** Rates candidates on folds, and fits the best to all rows. A subclass makes the folds and the model. */
export abstract class Validator<
  Specs extends ParamSpecs & typeof searchParams & typeof splitParams,
  Fitted extends Model,
> extends Estimator<Specs, Fitted> {
  readonly #candidates: readonly Estimator[];
  readonly #split: Pick<KeyRule, 'kind' | 'column'>;

  constructor(params: ParamInput<Specs> = {}) {
    super(addressed((new.target as unknown as Stage).definition.name, params));
    const { estimator, estimatorParamMaps, seed } = this.params;
    this.#candidates = estimator
      ? estimatorParamMaps.map((candidate) => withParams(estimator, candidate))
      : [];
    const set = Object.entries(SPLIT_COLUMNS).filter(([name]) => this.params[name]);
    if (set.length > 1)
      this.refuseParams(`${set[0][0]} and ${set[1][0]} split the rows in different ways. Set one of them.`);
    const [name, kind] = set[0] ?? ['', 'random'];
    if (seed !== 0 && (kind === 'given' || kind === 'time')) {
      this.refuseParams(`seed has no effect, since ${name} decides the split. Leave it out.`);
    }
    this.#split = { kind, column: name && this.params[name] };
  }

  /** The splits that `fit` makes of this data, for use elsewhere. They need no estimator or evaluator. */
  async folds(data: Dataset, options: FitOptions = {}): Promise<Fold[]> {
    requireDataset(data, `${this.algorithm}.folds`);
    return FitContext.run(this.algorithm, options, (context) => this.#makeFolds(data, context));
  }

  protected abstract split(
    data: Dataset,
    context: FitContext,
    rule: Omit<KeyRule, 'numBlocks'>,
  ): Promise<Fold[]>;

  /** `params` are this stage's own, as JSON. */
  protected abstract toModel(params: object, state: TunedState): Fitted;

  protected async train(data: Dataset, context: FitContext): Promise<Fitted> {
    this.required('estimator');
    const evaluator: Evaluator = this.required('evaluator');
    const { parallelism, collectSubModels } = this.params;
    const candidates = this.#candidates;
    const folds = await this.#makeFolds(data, context);
    const placeOf = (fold: number, candidate: number): string =>
      (folds.length > 1 ? `fold ${fold + 1} of ${folds.length}` : 'the validation split') +
      this.#candidateText(candidate);
    const search = { candidates, placeOf, evaluator, folds, parallelism, collectSubModels };
    const results = await runTrials(search, data, context);
    const bestIndex = bestOf(meanByCandidate(results.metrics), evaluator);
    const bestModel = await candidates[bestIndex].fit(data, context.options);
    const total = folds.length * candidates.length + 1;
    context.progress({ iteration: total, total });
    return this.toModel(this.toJSON().params, { bestModel, bestIndex, ...results });
  }

  #makeFolds(data: Dataset, context: FitContext): Promise<Fold[]> {
    return this.split(data, context, { ...this.#split, seed: this.params.seed });
  }

  #candidateText(index: number): string {
    const candidate = this.params.estimatorParamMaps[index];
    const values = pathHeadings([candidate]).map(
      ([path, heading]) => `${heading} ${valueText(candidate[path])}`,
    );
    return values.length > 0 ? printable(`, with ${values.join(', ')}`) : '';
  }
}

/** The first of the best metrics. One that is not finite never wins. */
function bestOf(metrics: readonly number[], evaluator: Evaluator): number {
  const sign = evaluator.isLargerBetter ? 1 : -1;
  let best = -1;
  for (const [i, metric] of metrics.entries()) {
    if (Number.isFinite(metric) && (best < 0 || sign * metric > sign * metrics[best])) best = i;
  }
  if (best >= 0) return best;
  throw new KindlingError(
    'FIT_FAILED',
    `${evaluator.algorithm} gave no candidate a finite metric. Use more validation rows, or another metric.`,
  );
}
