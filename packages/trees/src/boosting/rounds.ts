import { KindlingError, deriveSeed } from '@kindling-ml/core';
import { originOf, type Survey } from '../binning/survey.ts';
import { agenda, type Agenda } from '../growing/attending.ts';
import { leavesOf, regressionTree } from '../growing/flatten.ts';
import type { Seedling } from '../growing/grower.ts';
import { call, type Program } from '../growing/program.ts';
import { coarseUnitFor, scaleOf, unitFor, type Rules, type Units } from '../growing/rules.ts';
import { growTree } from '../growing/search-tasks.ts';
import { isLogarithmic, type Loss } from '../model/losses.ts';
import type { Tree } from '../model/tree.ts';
import type { Target } from './gradients.ts';
import { constrained, isRobust, robustValues } from './robust-leaves.ts';
import { drawRows, plantBoostedTree, setScores, takeSteps } from './round-tasks.ts';

/** Stands in for the share of a class that never occurs, and for a mean of 0 under a logarithm. */
const LEAST_SHARE = 1e-15;
/** One tree multiplies a Poisson or Tweedie prediction by at most e to this power, or an outlier would overflow it. */
const LARGEST_LOG_STEP = 5;
/** Gains square this. */
const LARGEST_GRADIENT_SUM = 1e150;

export interface BoostingPlan {
  /** The number of training rows. */
  readonly rows: number;
  /** Each column's feature. Only monotone constraints need them. */
  readonly features?: Int32Array;
  readonly rules: Rules;
  readonly loss: Loss;
  readonly isNewton: boolean;
  readonly stepSize: number;
  readonly subsamplingRate: number;
  readonly seed: number;
  /** For each score, the units of its latest tree. */
  readonly latestUnits: Units[];
}

const EVERY_ROW = { seed: 0, rate: 1, withReplacement: false };

function* baseScoresOf({ loss, isNewton }: BoostingPlan, facts: Survey): Program<number[]> {
  const { type, numScores } = loss;
  const logShare = (k: number): number =>
    Math.log(Math.max((facts.classWeights[k] ?? 0) / facts.weight, LEAST_SHARE));
  const mean = facts.labelSum / facts.weight;
  if (!isNewton) return type === 'logistic' ? new Array<number>(numScores).fill(0) : [originOf(facts)];
  if (isRobust(loss)) return yield* robustValues(1, loss);
  if (type !== 'logistic') return [isLogarithmic(type) ? Math.log(mean || LEAST_SHARE) : mean];
  return numScores > 1
    ? Array.from({ length: numScores }, (_, k) => logShare(k))
    : [(logShare(1) - logShare(0)) / 2];
}

/** Sets the scores from which the first round steps, and returns them. */
export function* startBoosting(plan: BoostingPlan, facts: Survey): Program<number[]> {
  yield* call(drawRows, EVERY_ROW);
  const baseScores = yield* baseScoresOf(plan, facts);
  yield* call(setScores, baseScores);
  return baseScores;
}

/** A tree's units follow from the sizes of its gradients. They seldom change, so the latest are tried first. */
function* plant(plan: BoostingPlan, target: Target, seed: number): Program<Seedling> {
  const rows = plan.rows * plan.subsamplingRate;
  const unitOf = (size: number): number =>
    plan.rules.hasCoarseUnits ? coarseUnitFor(size, rows) : unitFor(size);
  const tried = plan.latestUnits[target.score] ?? [1, 1];
  const totals = yield* call(plantBoostedTree, { target, units: tried });
  const sizes = totals.slice(0, 2);
  if (!sizes.every((size) => size < LARGEST_GRADIENT_SUM))
    throw new KindlingError('FIT_FAILED', 'Boosting diverged. Lower stepSize, or scale the labels down.');
  const units = (plan.latestUnits[target.score] = [unitOf(sizes[0]), unitOf(sizes[1])] as const);
  const isRight = units.every((unit, i) => unit === tried[i]);
  const sums = (isRight ? totals : yield* call(plantBoostedTree, { target, units })).slice(2);
  return { sums, seed, scale: scaleOf(units[0], rows, sums[1]) };
}

function* boostedTree(plan: BoostingPlan, target: Target, seed: number, treeWeight: number): Program<Tree> {
  const { rules, loss, isNewton } = plan;
  const grown = yield* call(growTree, yield* plant(plan, target, seed));
  const leaves = leavesOf(grown);
  let values: number[];
  if (isNewton && isRobust(loss)) {
    const { directions } = rules;
    const { features } = plan;
    values = yield* robustValues(leaves.length, loss);
    if (directions && features)
      values = constrained(grown, values, (feature) => directions[features.indexOf(feature)]);
  } else {
    // Newton steps are in log-odds, and the score of two classes is half of those, as in Spark.
    const factor = isNewton && loss.type === 'logistic' && loss.numScores === 1 ? 0.5 : 1;
    const largest = isLogarithmic(loss.type) ? LARGEST_LOG_STEP / treeWeight : LARGEST_GRADIENT_SUM;
    values = leaves.map((leaf) => Math.max(-largest, Math.min(largest, factor * grown.values[leaf])));
  }
  const steps = values.map((value) => value * treeWeight);
  const weights = yield* call(takeSteps, { score: target.score, steps });
  return regressionTree(grown, { values, weights });
}

/** Spark's first tree is fitted to the labels and counts in full. */
export function treeWeightOf({ isNewton, stepSize }: BoostingPlan, round: number): number {
  return isNewton || round > 0 ? stepSize : 1;
}

/** Grows one tree for each score. */
function* boostOnce(plan: BoostingPlan, round: number): Program<Tree[]> {
  const { loss, subsamplingRate: rate } = plan;
  const seed = deriveSeed(plan.seed, round);
  // A small table can give a sample with no rows, which could predict nothing.
  if (rate < 1 && (yield* call(drawRows, { seed, rate, withReplacement: false }))[0] === 0)
    yield* call(drawRows, EVERY_ROW);
  const kind = plan.isNewton ? 'newton' : round > 0 ? 'gradient' : 'labels';
  const trees: Tree[] = [];
  for (let score = 0; score < loss.numScores; score++)
    trees.push(
      yield* boostedTree(plan, { loss, kind, score }, deriveSeed(seed, score), treeWeightOf(plan, round)),
    );
  return trees;
}

/** Each round's trees, and the plan's units after the last. */
interface Boosted {
  readonly rounds: Tree[][];
  readonly latestUnits: Units[];
}

/** Grows the rounds from `start` to `end`. */
export const boostRounds: Agenda<{ plan: BoostingPlan; start: number; end: number }, Boosted> = agenda(
  'boostRounds',
  function* ({ plan, start, end }): Program<Boosted> {
    const rounds: Tree[][] = [];
    for (let round = start; round < end; round++) rounds.push(yield* boostOnce(plan, round));
    return { rounds, latestUnits: plan.latestUnits };
  },
);
