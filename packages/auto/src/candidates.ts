import '@kindling-ml/linear/register';
import '@kindling-ml/trees/register';
import { KindlingError, formatNumber, registry } from '@kindling-ml/core';
import type { Choice, Problem } from './problem.ts';

/** A choice to compare, with a few words that tell it from others of its algorithm. */
export interface Candidate extends Choice {
  readonly variant: string;
  /** Whether its number of rounds is to be found by early stopping. */
  readonly stopsEarly?: boolean;
}

const MOST_ROUNDS = 1000;

function labelDeviation({ target: { keys }, rows }: Problem): number {
  const mean = rows.reduce((sum, row) => sum + keys[row], 0) / rows.length;
  return Math.sqrt(rows.reduce((sum, row) => sum + (keys[row] - mean) ** 2, 0) / rows.length);
}

/**
 * Ridge with a prior worth `priorRows` rows. Spark's standardisation would scale rare levels and words up to
 * unit variance and so hardly penalise them; with those, only the quantities are scaled.
 */
function linear(problem: Problem, priorRows: number): Candidate {
  const isRegression = problem.target.task === 'regression';
  // LinearRegression divides its ridge penalty by the label's deviation.
  const regParam = Number(
    ((priorRows / problem.rows.length) * (isRegression ? labelDeviation(problem) : 1)).toPrecision(2),
  );
  const scaled = problem.inputs.some(
    ({ role }) => role === 'category' || role === 'text' || role === 'words',
  );
  const params = { regParam, maxIter: 500, ...(scaled && { standardization: false }) };
  return {
    algorithm: isRegression ? 'LinearRegression' : 'LogisticRegression',
    params,
    scaled,
    variant: `regParam ${formatNumber(regParam)}`,
  };
}

export function treesPerRound({ target: { classCount } }: Problem): number {
  return classCount > 2 ? classCount : 1;
}

function boosted(problem: Problem, variant: string, shape: Record<string, unknown>): Candidate {
  const { rows, target } = problem;
  // Each class grows its own tree in every round, so many classes take longer steps.
  const work = rows.length * treesPerRound(problem);
  const stepSize = work > 100_000 || target.classCount > 8 ? 0.15 : work > 15_000 ? 0.1 : 0.05;
  const minInstancesPerNode = Math.min(20, Math.ceil(rows.length / 50));
  const params = {
    boostingMethod: 'newton',
    maxIter: MOST_ROUNDS,
    stepSize,
    maxBins: 255,
    minInstancesPerNode,
    leafL2: 1,
    ...shape,
  };
  return {
    algorithm: target.task === 'regression' ? 'GBTRegressor' : 'GBTClassifier',
    params,
    variant,
    stopsEarly: true,
  };
}

function forest({ target }: Problem): Candidate {
  const isRegression = target.task === 'regression';
  const params = { numTrees: 60, maxDepth: 14, maxBins: 128, minInstancesPerNode: isRegression ? 3 : 2 };
  return {
    algorithm: isRegression ? 'RandomForestRegressor' : 'RandomForestClassifier',
    params,
    variant: '60 trees',
  };
}

/** The choices that accept the user's params, with those applied. If none does, the first one's error. */
function withParams<Kind extends Choice>(
  choices: readonly Kind[],
  params: Readonly<Record<string, unknown>>,
): Kind[] {
  const faults: KindlingError[] = [];
  const fitting = choices
    .map((choice) => ({ ...choice, params: { ...choice.params, ...params } }))
    .filter((choice) => {
      try {
        return registry.create(choice.algorithm, choice.params);
      } catch (error) {
        if (!(error instanceof KindlingError)) throw error;
        faults.push(error);
        return false;
      }
    });
  if (fitting.length > 0) return fitting;
  throw (
    faults.find(({ code, message }) => code === 'INVALID_PARAM' || message.includes('Did you mean')) ??
    faults[0]
  );
}

/** What is compared, the quickest and the likeliest to win first, in case time runs out. */
export function candidatesFor(problem: Problem, params: Readonly<Record<string, unknown>>): Candidate[] {
  const all = [
    linear(problem, 1),
    linear(problem, 30),
    boosted(problem, 'depth 4', { maxDepth: 4, subsamplingRate: 0.8 }),
    boosted(problem, '31 leaves', { maxLeaves: 31, maxDepth: 12, featureSubsetStrategy: '0.7' }),
    // A forest's random draws would be spent on words that are nearly always absent.
    ...(problem.inputs.some(({ isSparse, role }) => isSparse || role === 'text') ? [] : [forest(problem)]),
    linear(problem, 0.03),
  ];
  const distinct = new Map(
    withParams(all, params).map((candidate) => [
      JSON.stringify([candidate.algorithm, candidate.params]),
      candidate,
    ]),
  );
  return [...distinct.values()].map((candidate) => ({
    ...candidate,
    variant: 'regParam' in params ? `regParam ${params.regParam}` : candidate.variant,
    stopsEarly: candidate.stopsEarly && !('maxIter' in params),
  }));
}

/** The model that a user of R expects for a formula: lm, glm or survreg. */
export function choiceForFormula(
  { target, formula }: Problem,
  params: Readonly<Record<string, unknown>>,
): Choice {
  const plain = {
    survival: ['AFTSurvivalRegression'],
    classification: ['LogisticRegression'],
    regression: ['LinearRegression', 'GeneralizedLinearRegression'],
  }[target.task];
  const algorithms = formula?.hasOffset ? plain.slice(-1) : plain;
  return withParams(
    algorithms.map((algorithm) => ({ algorithm, params: {} })),
    params,
  )[0];
}
