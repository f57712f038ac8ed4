import type { ParamValues } from '@kindling-ml/core';
import type { Rules } from './growing/rules.ts';
import type { BoostingParams } from './params.ts';
import type { CommonParams, Session } from './session.ts';

/** Sums of rounded weights may fall short of a limit that the true sums meet exactly. */
const SLACK = 1 - 1e-9;
/** Up to four categories and one for unknown values, Newton boosting tries every subset and does not smooth. */
const FEW_CATEGORIES = 5;
/** This gives LightGBM's groups of 100 rows. A small table gets smaller ones, or it could not split at all. */
const GROUP_ROWS_PER_SMOOTHING = 10;
const FEWEST_GROUPS = 20;

/** How many of `total` features a strategy other than "auto" draws. */
export function featuresPerNode(strategy: string, total: number): number {
  if (strategy === 'all') return total;
  if (strategy === 'sqrt') return Math.ceil(Math.sqrt(total));
  if (strategy === 'log2') return Math.max(1, Math.ceil(Math.log2(total)));
  if (strategy === 'onethird') return Math.ceil(total / 3);
  return Math.min(total, /^\d+$/.test(strategy) ? Number(strategy) : Math.ceil(Number(strategy) * total));
}

/** The rules of Spark's trees. `numClasses` is 0 for a regression tree. */
export function sparkRules(
  params: CommonParams & { readonly impurity: 'gini' | 'entropy' | 'variance' },
  { space, facts, bins }: Session,
  numClasses: number,
  strategy: string,
  sizeIsWeight: boolean = true,
): Rules {
  const minRows = params.minInstancesPerNode;
  const minWeight = params.minWeightFractionPerNode * facts.weight * SLACK;
  const sizeCountsRows = sizeIsWeight && !facts.isWeighted;
  const hasExtras = (minRows > 1 && !sizeCountsRows) || (minWeight > 0 && !sizeIsWeight);
  const sparkBins = Math.min(params.maxBins, facts.rows);
  return {
    impurity: params.impurity === 'variance' ? 'gradient' : params.impurity,
    numClasses,
    width: 2 * Math.max(1, Math.ceil(numClasses / 2)) + (hasExtras ? 2 : 0),
    hasExtras,
    sizeCountsRows,
    hasCoarseUnits: numClasses > 0 && !facts.isWeighted,
    minSize: Math.max(sizeCountsRows ? minRows : 0, sizeIsWeight ? minWeight : 0),
    minRows,
    minWeight,
    minGain: 0,
    minGainPerSize: params.minInfoGain,
    l1: 0,
    l2: 0,
    maxDepth: params.maxDepth,
    columnsPerNode: Math.min(bins.features.length, featuresPerNode(strategy, space.numFeatures)),
    mostSparkCategories: sparkBins,
    mostUnorderedCategories: numClasses > 2 ? Math.floor(Math.log2((sparkBins >> 1) + 1) + 1) : 0,
    categorySmoothing: 0,
    categoryGroupRows: 0,
  };
}

/** What Newton boosting changes in those rules. */
export function newtonRules(
  rules: Rules,
  params: ParamValues<BoostingParams>,
  rows: number,
  directions?: Int32Array,
): Rules {
  return {
    ...rules,
    minSize: Math.max(rules.minSize, params.minHessianPerNode),
    minGain: params.minInfoGain,
    minGainPerSize: 0,
    l1: params.leafL1,
    l2: params.leafL2,
    maxLeaves: params.maxLeaves,
    mostSparkCategories: 0,
    mostUnorderedCategories: FEW_CATEGORIES,
    categorySmoothing: params.categorySmoothing,
    categoryGroupRows: Math.min(GROUP_ROWS_PER_SMOOTHING * params.categorySmoothing, rows / FEWEST_GROUPS),
    directions,
  };
}
