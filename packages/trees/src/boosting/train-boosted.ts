import { classSpaceOf, type ClassSpace, type Dataset, type FitContext } from '@kindling-ml/core';
import { Crew, plotOf } from '../growing/crew.ts';
import type { Rules } from '../growing/rules.ts';
import type { BoostedState } from '../model/boosted-models.ts';
import { isLogarithmic, lossOf, type Loss } from '../model/losses.ts';
import type { Tree } from '../model/tree.ts';
import { newtonRules, sparkRules } from '../rules-from-params.ts';
import { openSession, weightUnitOf, type Session } from '../session.ts';
import { directionsOf, type BoostingRequest } from './check-params.ts';
import { EarlyStopping } from './early-stopping.ts';
import { sumHeldOutLoss } from './round-tasks.ts';
import { boostRounds, startBoosting, treeWeightOf, type BoostingPlan } from './rounds.ts';

const NEWTON_PATIENCE = 10;
/** What a tree takes for each value, and for each row however few values it has. */
const NANOSECONDS = { value: 3, row: 25 };
/** Threads must repay their meetings within each tree, so rounds beyond these are no reason for more threads. */
const ROUNDS_THAT_COUNT = 8;
/** Threads that meet grow rounds until they have read about so many values, or made so many rounds, before they report. */
const TRIP = { values: 2e7, rounds: 16 };

function rulesOf(
  params: BoostingRequest,
  session: Session,
  loss: Loss,
  refuse: (fault: string) => never,
): Rules {
  const { featureSubsetStrategy, monotoneConstraints } = params;
  const strategy = featureSubsetStrategy === 'auto' ? 'all' : featureSubsetStrategy;
  if (params.boostingMethod === 'gradient') return sparkRules(params, session, 0, strategy);
  const directions = monotoneConstraints && directionsOf(monotoneConstraints, session, refuse);
  if (loss.numScores > 1 && directions?.some(Boolean))
    refuse(`monotoneConstraints need two classes, but there are ${loss.numScores}. Leave them out.`);
  const hasCurvature = loss.type === 'logistic' || isLogarithmic(loss.type);
  return newtonRules(
    sparkRules(params, session, 0, strategy, !hasCurvature),
    params,
    session.facts.rows,
    directions,
  );
}

/** Boosts trees by either method. The classes mean nothing for a regressor. */
export async function trainBoosted(
  data: Dataset,
  context: FitContext,
  params: BoostingRequest,
  refuse: (fault: string) => never,
): Promise<{ state: BoostedState; classes: ClassSpace }> {
  const { lossType, maxIter, featuresCol, stepSize, subsamplingRate, seed } = params;
  const isNewton = params.boostingMethod === 'newton';
  const numFeatures = data.schema.find(({ name }) => name === featuresCol)?.size ?? 1;
  const session = await openSession(data, context, {
    params,
    lossType,
    followsSpark: !isNewton,
    isExhaustive: ['auto', 'all'].includes(params.featureSubsetStrategy),
    costPerValue:
      8 + (NANOSECONDS.value + NANOSECONDS.row / (numFeatures + 1)) * Math.min(maxIter, ROUNDS_THAT_COUNT),
  });
  const { partitions, facts } = session;
  const seen = classSpaceOf(data, params.labelCol, facts.classWeights.length);
  const classes =
    seen.numClasses >= 2 ? seen : { numClasses: 2, classNames: seen.classNames?.concat('(other)') };
  const numScores = lossType === 'logistic' && classes.numClasses > 2 ? classes.numClasses : 1;
  const loss = lossOf(params, numScores);
  const own = rulesOf(params, session, loss, refuse);
  // No row is drawn twice, and only a least weight reads the extras' sums of weights.
  const hasEvenExtras = own.hasExtras && !(facts.isWeighted && own.minWeight > 0);
  const rules = { ...own, hasEvenExtras, hasCoarseUnits: session.isLarge };
  const features = rules.directions && session.bins.features;
  let plan: BoostingPlan = {
    rows: facts.rows,
    features,
    rules,
    loss,
    isNewton,
    stepSize,
    subsamplingRate,
    seed,
    latestUnits: [],
  };
  const plot = plotOf(session, rules, false);
  const crew = new Crew(partitions, plot);
  await crew.load({
    featuresCol,
    plot,
    numScores,
    weightUnit: weightUnitOf(facts, facts.weight),
  });
  const baseScores = Float64Array.from(await crew.run(startBoosting(plan, facts)));

  const patience = params.earlyStoppingRounds ?? (isNewton ? NEWTON_PATIENCE : undefined);
  const stopping = facts.heldOutWeight > 0 ? new EarlyStopping(params.validationTol, patience) : undefined;
  const rounds: Tree[][] = [];
  const roundValues = numScores * facts.rows * session.bins.features.length;
  const perTrip =
    stopping || !partitions.simultaneous ? 1 : Math.min(TRIP.rounds, Math.ceil(TRIP.values / roundValues));
  while (rounds.length < maxIter) {
    const start = rounds.length;
    const boosted = await crew.follow(boostRounds, { plan, start, end: Math.min(maxIter, start + perTrip) });
    plan = { ...plan, latestUnits: boosted.latestUnits };
    rounds.push(...boosted.rounds);
    const heldOutLoss = stopping && (await partitions.aggregate(sumHeldOutLoss, loss)) / facts.heldOutWeight;
    for (let iteration = start + 1; iteration <= rounds.length; iteration++)
      context.progress({ iteration, total: maxIter, loss: heldOutLoss });
    if (stopping?.shouldStop(heldOutLoss as number)) break;
  }

  const trees = rounds.slice(0, stopping?.bestRound).flat();
  if (!isNewton && numScores === 1) {
    // Spark's models have no base score, so the origin of the labels goes into the first tree.
    trees[0] = { ...trees[0], values: trees[0].values.map((value) => value + baseScores[0]) };
    baseScores[0] = 0;
  }
  const treeWeights = Float64Array.from(trees, (_, tree) => treeWeightOf(plan, Math.floor(tree / numScores)));
  const validationHistory = stopping && Float64Array.from(stopping.history);
  return { state: { ...session.space, trees, treeWeights, baseScores, validationHistory }, classes };
}
