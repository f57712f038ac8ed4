import {
  KindlingError,
  registry,
  type FitOptions,
  type FitWarning,
  type Pipeline,
  type PipelineModel,
} from '@kindling-ml/core';
import { quoteList } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { candidatesFor, choiceForFormula } from './candidates.ts';
import { compare, type Comparison } from './compare.ts';
import type { Trial } from './contest.ts';
import { evaluateModel, type Evaluation } from './evaluate-model.ts';
import { wireFormula } from './formula.ts';
import { Journal, counted } from './journal.ts';
import { checkOptions, refuseOption, type AutoOptions, type LearningTask } from './options.ts';
import { pipelineCode } from './pipeline-code.ts';
import { mostLevelsFor } from './preparation.ts';
import { Problem, type Choice } from './problem.ts';
import { foldsOf, onRows, subset, type Fold } from './rows.ts';

/** One row in this many is held out. */
const HELD_OUT_FOLDS = 5;
const LEAST_ROWS_TO_HOLD_OUT = 10;

/** The score of the chosen pipeline on rows that took no part in choosing or fitting it. */
export interface HeldOut extends Evaluation {
  /** The pipeline as fitted without these rows. */
  readonly model: PipelineModel;
  readonly data: DataFrame;
}

export interface AutoResult {
  /** The chosen pipeline, fitted to every row. It takes raw rows, and predicts in the label's own words. */
  readonly model: PipelineModel;
  readonly pipeline: Pipeline;
  /** A program that fits the same model to a DataFrame named `data`. */
  readonly code: string;
  readonly task: LearningTask;
  readonly label: string;
  readonly algorithm: string;
  /** How many rows the model was fitted to. */
  readonly rows: number;
  /** How many it was not, for want of a label or of a value that the formula needs. */
  readonly rowsLeftOut: number;
  /** Absent when the table is too small to spare any rows. */
  readonly heldOut?: HeldOut;
  /** The models that were compared, the best first. */
  readonly trials: readonly Trial[];
  /** What was decided and why, a sentence each. */
  readonly decisions: readonly string[];
  readonly warnings: readonly FitWarning[];
}

async function choose(
  problem: Problem,
  split: Fold | undefined,
  options: AutoOptions,
  deadline: number,
  journal: Journal,
): Promise<Comparison> {
  const { algorithm, params = {}, seed = 0, engine, signal, onProgress } = options;
  if (algorithm !== undefined) return { best: { algorithm, params }, trials: [] };
  if (problem.formula) return { best: choiceForFormula(problem, params), trials: [] };
  const candidates = candidatesFor(problem, params);
  if (split)
    return compare(
      problem,
      candidates,
      split.train,
      { seed: seed + 1, deadline, engine, signal, onProgress },
      journal,
    );
  journal.decide(`Chose ${candidates[0].algorithm}: there are too few rows to compare models.`);
  return { best: candidates[0], trials: [] };
}

function explainChoice(problem: Problem, choice: Choice, journal: Journal): void {
  const { capabilities } = registry.describe(choice.algorithm);
  const { missingValues, singleFeature } = capabilities;
  const most = mostLevelsFor(capabilities);
  const varied = problem.inputs
    .filter(({ role, levels }) => role === 'category' && levels > most)
    .map(({ name }) => name);
  if (varied.length > 0)
    journal.decide(
      `Only the ${most} commonest values are told apart, and the rest are merged: ${quoteList(varied)}.`,
    );
  const gappy = problem.inputs
    .filter(({ hasGaps, role }) => hasGaps && (role === 'number' || role === 'date'))
    .map(({ name }) => name);
  if (gappy.length > 0) {
    journal.decide(
      `Missing cells are ${missingValues ? 'left for the model to place' : "filled with their column's median"}: ${quoteList(gappy)}.`,
    );
  }
  if (problem.needsOneVsRest(choice))
    journal.decide(`${choice.algorithm} takes two classes, so it is fitted once for each, by OneVsRest.`);
  if (singleFeature && problem.inputs.length > 1 && !('featureIndex' in choice.params)) {
    const message = `${choice.algorithm} reads one feature, and takes the first number among ${quoteList(problem.inputs.map(({ name }) => name))}. To choose another, ignore the rest or set featureIndex.`;
    journal.warn({ code: 'SINGLE_FEATURE', message });
  }
}

async function holdOut(
  problem: Problem,
  pipeline: Pipeline,
  { train, test }: Fold,
  options: FitOptions,
  journal: Journal,
): Promise<HeldOut | undefined> {
  const { engine, signal } = options;
  try {
    const model = await onRows(problem.data, train, (data) =>
      pipeline.fit(data, { ...options, onWarning: () => undefined }),
    );
    const evaluation = await onRows(problem.data, test, (data) =>
      evaluateModel(model, data, { engine, signal }),
    );
    journal.decide(
      `Scored on ${counted(test.length, 'held-out row')}, then fitted to all ${counted(problem.rows.length, 'row')}.`,
    );
    return { ...evaluation, model, data: subset(problem.data, test) };
  } catch (error) {
    // The fit to all rows succeeded, so the split is to blame: a level may occur only in the held-out rows.
    if (!(error instanceof KindlingError) || error.code === 'CANCELLED' || error.code === 'WORKER_FAILED')
      throw error;
    journal.warn({
      code: 'NOT_SCORED',
      message: `The model could not be scored on held-out rows. ${error.message}`,
    });
    return undefined;
  }
}

/**
 * From a raw table to a fitted pipeline. It finds the task, decides what each column is good for, compares
 * linear, forest and boosted models by cross-validation, scores the best on held-out rows, and fits it to all.
 */
export async function autoFit(data: DataFrame, options: AutoOptions): Promise<AutoResult> {
  const started = performance.now();
  if (!(data instanceof DataFrame))
    refuseOption('autoFit takes a DataFrame. Make one with DataFrame.fromRows, or await read(path).');
  checkOptions(options);
  const { seed = 0, time = Infinity, engine, signal, onProgress } = options;
  const journal = new Journal(options.onWarning);
  if (data.numRows === 0)
    throw new KindlingError('NO_ROWS', 'The table has no rows to learn from. Check the file.');
  const formula =
    options.formula === undefined ? undefined : await wireFormula(data, options.formula, options);
  const problem = new Problem(data, formula, options, journal);
  const [first] =
    problem.rows.length < LEAST_ROWS_TO_HOLD_OUT
      ? []
      : foldsOf(problem.rows, problem.classKeys, HELD_OUT_FOLDS, seed);
  const split = first?.test.length ? first : undefined;

  const { best, trials } = await choose(problem, split, options, started + 1000 * time, journal);
  explainChoice(problem, best, journal);
  const pipeline = problem.pipeline(best);
  const fitOptions = { engine, signal, onProgress, onWarning: journal.warn };
  const model = await onRows(problem.data, problem.rows, (rows) => pipeline.fit(rows, fitOptions));
  const heldOut = split && (await holdOut(problem, pipeline, split, fitOptions, journal));
  if (!split)
    journal.warn({
      code: 'NOT_SCORED',
      message: `With ${counted(problem.rows.length, 'row')}, none can be held out to score the model. Add rows.`,
    });

  const rowsLeftOut = data.numRows - problem.rows.length;
  const isBuiltIn = (name: string): boolean =>
    !registry.has(name) || registry.describe(name).plugin.startsWith('@kindling-ml/');
  const code = pipelineCode(pipeline, rowsLeftOut > 0 ? problem.required : [], isBuiltIn);
  const { task, name: label } = problem.target;
  const { decisions, warnings } = journal;
  return {
    model,
    pipeline,
    code,
    task,
    label,
    algorithm: best.algorithm,
    rows: problem.rows.length,
    rowsLeftOut,
    heldOut,
    trials,
    decisions,
    warnings,
  };
}
