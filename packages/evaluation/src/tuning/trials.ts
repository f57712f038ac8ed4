import {
  KindlingError,
  Pipeline,
  PipelineModel,
  type Dataset,
  type Engine,
  type Estimator,
  type Evaluator,
  type FitContext,
  type FitOptions,
  type Model,
  type Transformer,
} from '@kindling-ml/core';
import { throwIfCancelled } from '@kindling-ml/core/internal';

/** One way to split the data. Each member keeps its own rows, as in `fold.training.transform(data)`. */
export interface Fold {
  readonly training: Transformer;
  readonly validation: Transformer;
}

export interface Search {
  readonly candidates: readonly Estimator[];
  /** Where a trial stands, for messages, such as "fold 1 of 3, with regParam 0.1". */
  placeOf(fold: number, candidate: number): string;
  readonly evaluator: Evaluator;
  readonly folds: readonly Fold[];
  readonly parallelism: number;
  readonly collectSubModels: boolean;
}

/** By fold, and then by candidate. */
export interface TrialResults {
  readonly metrics: number[][];
  readonly subModels?: Model[][];
}

/** A fold's rows, after the stages that all candidates share. */
interface PreparedFold {
  readonly shared: readonly Transformer[];
  readonly training: Dataset;
  readonly validation: Dataset;
}

/** The errors that name a row. */
const ROW_ERRORS: readonly string[] = ['INVALID_VALUE', 'INVALID_FEATURE', 'INVALID_LABEL', 'INVALID_WEIGHT'];

/** The leading stages that every candidate has, which need fitting only once per fold. */
function sharedStages(candidates: readonly Estimator[]): Pipeline['stages'] {
  if (!candidates.every((candidate) => candidate.constructor === Pipeline)) return [];
  const lists = (candidates as readonly Pipeline[]).map((pipeline) => pipeline.stages);
  const end = lists[0].findIndex((stage, i) =>
    lists.some((list) => list[i] !== stage || i === list.length - 1),
  );
  return lists[0].slice(0, end);
}

/** Tells the engine the cost of all the fits that run at once, so that it turns to threads when together they pay. */
function sideBySide(engine: Engine, fits: number): Engine {
  return {
    name: engine.name,
    open: (data, request) =>
      engine.open(data, { ...request, costPerValue: request.costPerValue && request.costPerValue * fits }),
  };
}

/** Runs jobs in order, some at a time. The first to fail stops the rest, and its error is the result. */
async function runJobs(
  count: number,
  parallelism: number,
  outer: AbortSignal | undefined,
  job: (index: number, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const failure = new AbortController();
  const signal = outer ? AbortSignal.any([outer, failure.signal]) : failure.signal;
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < count && !signal.aborted) await job(next++, signal).catch((error) => failure.abort(error));
  };
  await Promise.all(Array.from({ length: Math.min(parallelism, count) }, lane));
  throwIfCancelled(outer);
  failure.signal.throwIfAborted();
}

/** Fits and rates every candidate on every fold. Only the folds in use are held in memory. */
export async function runTrials(search: Search, data: Dataset, context: FitContext): Promise<TrialResults> {
  const { candidates, evaluator, folds, collectSubModels } = search;
  const total = folds.length * candidates.length;
  const parallelism = Math.min(search.parallelism, total);
  const { signal: outer, engine: chosen } = context.options;
  const engine = chosen ?? (parallelism > 1 && data.table ? sideBySide(data.engine, parallelism) : undefined);
  const prefix = sharedStages(candidates);
  const metrics = folds.map((): number[] => []);
  const subModels = folds.map((): Model[] => []);
  const warnings = new Map<number, string>();
  let prepared: Promise<PreparedFold>;
  let done = 0;
  let failed: [fold: number, candidate: number] | undefined;

  const prepare = async (fold: Fold, options: FitOptions): Promise<PreparedFold> => {
    const training = data.apply(fold.training);
    const validation = data.apply(fold.validation);
    if (prefix.length === 0) return { shared: [], training, validation };
    const shared = await new Pipeline({ stages: prefix }).fit(training, options);
    return {
      shared: shared.stages,
      training: shared.transform(training),
      validation: shared.transform(validation),
    };
  };

  const runTrial = async (fold: number, candidate: number, options: FitOptions): Promise<void> => {
    // Trials start in order, so each fold's first one prepares it for the rest.
    if (candidate === 0) prepared = prepare(folds[fold], options);
    const { shared, training, validation } = await prepared;
    const whole = candidates[candidate];
    const rest =
      prefix.length > 0 ? new Pipeline({ stages: (whole as Pipeline).stages.slice(prefix.length) }) : whole;
    const model = await rest.fit(training, options);
    metrics[fold][candidate] = await evaluator.evaluate(model.transform(validation), options);
    if (!collectSubModels) return;
    subModels[fold][candidate] =
      prefix.length > 0 ? PipelineModel.of([...shared, ...(model as PipelineModel).stages]) : model;
  };

  try {
    await runJobs(total, parallelism, outer, async (trial, signal) => {
      const [fold, candidate] = [Math.floor(trial / candidates.length), trial % candidates.length];
      const onWarning = ({ message }: { message: string }): void => {
        if (!warnings.has(trial)) warnings.set(trial, `${search.placeOf(fold, candidate)}: ${message}`);
      };
      await runTrial(fold, candidate, { engine, signal, onWarning }).catch((error) => {
        failed ??= [fold, candidate];
        throw error;
      });
      // The last step is the fit of the best candidate to all rows.
      context.progress({ iteration: ++done, total: total + 1 });
    });
  } catch (error) {
    if (!failed || !(error instanceof KindlingError) || error.code === 'CANCELLED') throw error;
    const namesRow = ROW_ERRORS.includes(error.code) && /\brow \d/.test(error.message);
    if (namesRow) {
      // A fold numbers its rows afresh. If the row is at fault and not the split, the whole data says which it is.
      const options = { engine: chosen, signal: outer, onWarning: (): void => undefined };
      const model = await candidates[failed[1]].fit(data, options);
      await evaluator.evaluate(model.transform(data), options);
    }
    const note = namesRow ? ' (counting rows within its part)' : '';
    throw new KindlingError(error.code, `In ${search.placeOf(...failed)}${note}: ${error.message}`, {
      cause: error,
    });
  }
  if (warnings.size > 0) {
    const first = [...warnings.keys()].reduce((a, b) => Math.min(a, b));
    context.warn('TRIAL_WARNED', `${warnings.size} of ${total} trials warned. In ${warnings.get(first)}`);
  }
  return { metrics, subModels: collectSubModels ? subModels : undefined };
}
