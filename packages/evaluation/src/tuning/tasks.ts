import { KindlingError, type Task } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { mergeRankingSums, rankingSums, type RankingSums } from '@kindling-ml/metrics';
import { keysOf, strataOf, type KeyRule } from './fold-keys.ts';

/** More distinct values than this are not classes. */
const MOST_STRATA = 10_000;

export function checkStrata(count: number, column: string): void {
  if (count <= MOST_STRATA) return;
  throw new KindlingError(
    'TOO_LARGE',
    `Column ${quote(column)} has more than ${MOST_STRATA} distinct values, too many to stratify by. Bin it first, or leave stratifyCol out.`,
  );
}

/** The keys of each stratum. They are summed as scores of one class, which keeps their quantiles within a bounded size. */
export const foldKeys: Task<KeyRule & { readonly bounded: boolean }, Map<string | number, RankingSums>> = {
  name: 'foldKeys',
  run(partition, rule) {
    const keys = keysOf(partition, rule);
    const stratumAt = strataOf(partition, rule);
    const keysByStratum = new Map<string | number, number[]>();
    for (let row = 0; row < keys.length; row++) {
      const stratum = stratumAt(row);
      if (keysByStratum.get(stratum)?.push(keys[row])) continue;
      checkStrata(keysByStratum.set(stratum, [keys[row]]).size, rule.column);
    }
    return new Map(
      Array.from(keysByStratum, ([stratum, own]) => [
        stratum,
        rankingSums(new Float64Array(own.length).fill(1), new Float64Array(own), undefined, rule.bounded),
      ]),
    );
  },
  merge(a, b) {
    for (const [stratum, sums] of b) {
      const earlier = a.get(stratum);
      a.set(stratum, earlier ? mergeRankingSums(earlier, sums) : sums);
    }
    return a;
  },
};
