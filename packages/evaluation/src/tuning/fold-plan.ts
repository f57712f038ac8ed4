import { KindlingError, type Dataset, type FitContext } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { rankingCurve, type RankingSums } from '@kindling-ml/metrics';
import { rangeOf } from '../cuts.ts';
import type { FoldPlan, StratumCuts } from './fold-filter.ts';
import type { KeyRule } from './fold-keys.ts';
import { checkStrata, foldKeys } from './tasks.ts';
import source from './tasks.ts?bundle';

/** Of the first `count` rows that are dealt out, how many go to the blocks up to and including `block`. */
export type Dealer = (count: number, block: number) => number;

/** Distinct keys in ascending order, and how many rows have at most each. */
interface KeyCounts {
  readonly keys: Float64Array;
  readonly counts: Float64Array;
}

/** Past this many rows, random blocks are cut at their shares: no pass is needed, and they are near enough even. */
const MOST_BALANCED_ROWS = 20_000;

function keyCounts(sums: RankingSums): KeyCounts {
  const { thresholds, positives } = rankingCurve(sums);
  const last = thresholds.length - 1;
  return {
    keys: thresholds.reverse(),
    counts: positives.map((_, i) => positives[last] - (i < last ? positives[last - i - 1] : 0)),
  };
}

/** The position of the key whose count is nearest to `target`. */
function nearest(counts: Float64Array, target: number): number {
  const above = Math.min(rangeOf(counts, target), counts.length - 1);
  return above > 0 && target - counts[above - 1] < counts[above] - target ? above - 1 : above;
}

/** Cuts that are as even as ties allow, and leave no block empty. */
function cutWhole({ keys, counts }: KeyCounts, { numBlocks }: KeyRule, deal: Dealer): Float64Array {
  let previous = -1;
  return new Float64Array(numBlocks - 1).map((_, block) => {
    const wanted = nearest(counts, deal(counts[counts.length - 1], block));
    previous = Math.min(Math.max(wanted, previous + 1), keys.length - numBlocks + block);
    return keys[previous];
  });
}

/** Each stratum is dealt out from where the last one stopped, so that blocks are even in all as well as in each. */
function cutStrata(
  sums: Map<string | number, RankingSums>,
  { numBlocks }: KeyRule,
  deal: Dealer,
): StratumCuts[] {
  let dealt = 0;
  return [...sums]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([stratum, own]) => {
      const { keys, counts } = keyCounts(own);
      const before = dealt;
      dealt += counts[counts.length - 1];
      const cuts = new Float64Array(numBlocks - 1).map((_, block) => {
        const target = deal(dealt, block) - deal(before, block);
        return target > 0 ? keys[nearest(counts, target)] : -Infinity;
      });
      return { stratum: String(stratum), cuts };
    });
}

function tooFew(owner: string, { kind, column, numBlocks }: KeyRule, found: number): KindlingError {
  const hasRowKeys = kind === 'random' || kind === 'stratified';
  const fault = hasRowKeys
    ? `rows, but the data has ${found}`
    : `distinct values in column ${quote(column)}, but it has ${found}`;
  return new KindlingError(
    'INVALID_PARAM',
    `${owner} cuts the data into ${numBlocks} parts, so it needs at least ${numBlocks} ${fault}. Use more data${numBlocks > 2 ? ', or fewer folds' : ''}.`,
  );
}

/** Finds the keys at which to cut the rows into blocks, in at most one pass. */
export async function planFolds(
  owner: string,
  data: Dataset,
  context: FitContext,
  rule: KeyRule,
  deal: Dealer,
): Promise<FoldPlan> {
  const { kind, numBlocks } = rule;
  const unstratified = (cuts: Float64Array): FoldPlan => ({ ...rule, strata: [{ stratum: '', cuts }] });
  // Random folds read no column, but an engine needs one to count the rows by.
  const column = rule.column || (data.schema.find(({ type }) => type === 'number') ?? data.schema[0])?.name;
  const partitions = await context.open(data, { columns: [column], tasks: { source } });
  const { numRows, remote } = partitions;
  try {
    if (numRows < numBlocks) throw tooFew(owner, { ...rule, kind: 'random' }, numRows);
    const shares = new Float64Array(numBlocks - 1).map((_, block) => deal(numRows, block) / numRows);
    const leastShare = Math.min(shares[0], 1 - shares[numBlocks - 2]);
    if (kind === 'random' && numRows > MOST_BALANCED_ROWS && leastShare * numRows > 100)
      return unstratified(shares);
    const sums = await partitions.aggregate(foldKeys, { ...rule, bounded: remote });
    checkStrata(sums.size, rule.column);
    if (kind === 'stratified') return { ...rule, strata: cutStrata(sums, rule, deal) };
    const [whole] = Array.from(sums.values(), keyCounts);
    if (whole.keys.length < numBlocks) throw tooFew(owner, rule, whole.keys.length);
    return unstratified(cutWhole(whole, rule, deal));
  } finally {
    partitions.close();
  }
}
