import {
  classSpaceOf,
  type ClassSpace,
  type Dataset,
  type FitContext,
  type Partitions,
} from '@kindling-ml/core';
import { binBytesOf } from '../binning/bins.ts';
import { originOf } from '../binning/survey.ts';
import { FREE_BYTES, ROW_BYTES, arithmeticOf } from '../growing/capacity.ts';
import { Crew, plotOf } from '../growing/crew.ts';
import { scaleOf, unitFor, type Rules } from '../growing/rules.ts';
import { loadAllRows, loadOwnRows } from '../growing/training-rows.ts';
import { MOST_DRAWS } from '../growing/tree-kernel.ts';
import type { TreeSpace } from '../model/tree-space.ts';
import type { Tree } from '../model/tree.ts';
import { sparkRules } from '../rules-from-params.ts';
import { openSession, weightUnitOf, type CommonParams, type Session } from '../session.ts';
import { forestTree, growWholeTrees, votesPerRow, type ForestPlan } from './forest-tree.ts';
import { gatherVotes } from './gather-votes.ts';

/** A copy of all the rows never takes more than this. */
const MOST_COPY_BYTES = 2 ** 31;
/** With leaves this large, threads grow a tree together about as quickly as apart. With small ones, half as quickly. */
const LARGE_LEAF_ROWS = 1000;
/** A worker grows about this many rows times trees between reports of progress. */
const ROWS_PER_REPORT = 2e6;

export interface ForestRequest extends CommonParams {
  readonly impurity: 'gini' | 'entropy' | 'variance';
  readonly pruneTree?: boolean;
  readonly numTrees?: number;
  readonly bootstrap?: boolean;
  readonly subsamplingRate?: number;
  readonly featureSubsetStrategy?: string;
}

export interface Forest {
  readonly space: TreeSpace;
  /** No classes for a regression forest. */
  readonly classes: ClassSpace;
  readonly trees: Tree[];
  /** Where the votes are, unless the forest is a lone decision tree. */
  readonly partitions: Partitions;
}

/**
 * How many partitions can each hold all the rows, in no more memory altogether than the features take, or half that
 * if the copies would save little time. It is 0 if so many would stand idle that they should grow each tree together.
 */
function countGrowers(
  { partitions, facts, bins, isSparse, featureBytes }: Session,
  rules: Rules,
  numTrees: number,
): number {
  const { numRows, count, remote, simultaneous } = partitions;
  if (remote || count === 1) return remote ? 0 : 1;
  const binBytes = isSparse ? 8 * facts.nonzeros : 2 * numRows * bins.features.length * binBytesOf(bins);
  const copyBytes =
    binBytes +
    numRows * (ROW_BYTES[isSparse ? 'doubles' : arithmeticOf(rules, bins)] + 8 * votesPerRow(rules));
  const meetsQuickly = simultaneous && !isSparse && numRows >= LARGE_LEAF_ROWS * 2 ** rules.maxDepth;
  const room = Math.max(FREE_BYTES, meetsQuickly ? featureBytes / 2 : featureBytes);
  const growers = Math.min(count, numTrees, Math.floor(room / copyBytes));
  return copyBytes <= MOST_COPY_BYTES && 2 * growers > count ? growers : 0;
}

function planOf(
  params: ForestRequest,
  { facts }: Session,
  weightUnit: number,
  weightBound: number,
): ForestPlan {
  const { seed, bootstrap = false, subsamplingRate = 1 } = params;
  const origin = originOf(facts);
  const reach = Math.max(facts.greatestLabel - origin, origin - facts.leastLabel);
  const firstUnit = params.impurity === 'variance' ? unitFor(weightBound * reach) : weightUnit;
  return {
    sampling: { seed, rate: subsamplingRate, withReplacement: bootstrap },
    origin,
    units: [firstUnit, weightUnit],
    scale: scaleOf(firstUnit, facts.rows, facts.weight),
    keepsVotes: params.numTrees !== undefined,
  };
}

/** Grows a forest or, without `numTrees`, a lone decision tree. */
export async function trainForest(
  data: Dataset,
  context: FitContext,
  params: ForestRequest,
): Promise<Forest> {
  const { numTrees = 1, featureSubsetStrategy = 'all', maxDepth, featuresCol } = params;
  const hasClasses = params.impurity !== 'variance';
  const automatic = numTrees === 1 ? 'all' : hasClasses ? 'sqrt' : 'onethird';
  const strategy = featureSubsetStrategy === 'auto' ? automatic : featureSubsetStrategy;
  const session = await openSession(data, context, {
    params,
    lossType: hasClasses ? 'logistic' : 'squared',
    followsSpark: true,
    isExhaustive: strategy === 'all' && !params.bootstrap,
    costPerValue: 8 + 0.25 * numTrees * (maxDepth + 2),
  });
  const { partitions, space, facts } = session;
  const classes = hasClasses
    ? classSpaceOf(data, params.labelCol, facts.classWeights.length)
    : { numClasses: 0 };
  const rules = {
    ...sparkRules(params, session, classes.numClasses, strategy),
    prunes: params.pruneTree === true,
  };
  const weightBound = facts.weight * (params.bootstrap ? MOST_DRAWS : 1);
  const weightUnit = weightUnitOf(facts, weightBound);
  const plan = planOf(params, session, weightUnit, weightBound);
  const growers = countGrowers(session, rules, numTrees);
  const plot = plotOf(session, rules, growers > 0);
  const load = { featuresCol, plot, numScores: plan.keepsVotes ? votesPerRow(rules) : 0, weightUnit };
  const trees: Tree[] = [];
  if (growers > 0) {
    const isShared = partitions.count > 1;
    await (isShared
      ? partitions.exchange(loadAllRows, { ...load, growers })
      : partitions.aggregate(loadOwnRows, load));
    const perReport = growers * Math.ceil(Math.min(ROWS_PER_REPORT / facts.rows, numTrees / growers / 4));
    while (trees.length < numTrees) {
      const [start, end] = [trees.length, Math.min(numTrees, trees.length + perReport)];
      // Votes for classes add up exactly, so it does not matter which thread grows which tree.
      const begun =
        hasClasses && partitions.simultaneous ? new Int32Array(new SharedArrayBuffer(4)) : undefined;
      const grown = await partitions.aggregate(growWholeTrees, { plan, start, end, growers, begun });
      for (const [index, tree] of grown) trees[index] = tree;
      context.progress({ iteration: end, total: numTrees });
    }
    if (isShared) await gatherVotes(partitions);
  } else {
    const crew = new Crew(partitions, plot);
    await crew.load(load);
    while (trees.length < numTrees) {
      trees.push(await crew.run(forestTree(plan, rules, trees.length)));
      context.progress({ iteration: trees.length, total: numTrees });
    }
  }
  return { space, classes, trees, partitions };
}
