import { sortTogether } from '@kindling-ml/metrics/internal';

export interface SurvivalRows {
  readonly times: Float64Array;
  readonly predictions: Float64Array;
  /** 1 where the event happened, and 0 where the row is censored. */
  readonly events: Float64Array;
  readonly weights: Float64Array;
}

/** Of the pairs in which one row is known to outlive the other, the weight by how their predictions compare. */
export interface PairCounts {
  concordant: number;
  discordant: number;
  tied: number;
}

/** The values in ascending order, and the row that each came from. */
function sortedWithRows(values: Float64Array): [sorted: Float64Array, rows: Float64Array] {
  const sorted = values.slice();
  const rows = new Float64Array(values.length);
  for (let row = 0; row < rows.length; row++) rows[row] = row;
  sortTogether(sorted, rows);
  return [sorted, rows];
}

/** Each value's position, from 1, among the distinct values. */
function denseRanks(values: Float64Array): Int32Array {
  const [sorted, rows] = sortedWithRows(values);
  const ranks = new Int32Array(values.length);
  for (let i = 0, rank = 0; i < ranks.length; i++) {
    if (i === 0 || sorted[i] !== sorted[i - 1]) rank++;
    ranks[rows[i]] = rank;
  }
  return ranks;
}

/**
 * Counts pairs in O(n log n): it walks back from the latest time, with the rows that have outlived the current
 * one in a Fenwick tree by rank of prediction. A pair weighs the product of its rows' weights. Events at the
 * same time are not a pair; a row censored at the time of an event is one if `censoredOutlives`.
 */
export function countPairs(
  { times, predictions, events, weights }: SurvivalRows,
  censoredOutlives: boolean,
): PairCounts {
  const ranks = denseRanks(predictions);
  const [sortedTimes, rows] = sortedWithRows(times);
  const tree = new Float64Array(ranks.length + 1);
  const weightByRank = new Float64Array(ranks.length + 1);
  const counts = { concordant: 0, discordant: 0, tied: 0 };
  let outliving = 0;

  const add = (row: number): void => {
    const weight = weights[row];
    outliving += weight;
    weightByRank[ranks[row]] += weight;
    for (let node = ranks[row]; node < tree.length; node += node & -node) tree[node] += weight;
  };
  const compare = (row: number): void => {
    let lower = 0;
    for (let node = ranks[row] - 1; node > 0; node &= node - 1) lower += tree[node];
    const equal = weightByRank[ranks[row]];
    counts.discordant += weights[row] * lower;
    counts.tied += weights[row] * equal;
    counts.concordant += weights[row] * Math.max(0, outliving - lower - equal);
  };

  for (let end = rows.length, start = end; end > 0; end = start) {
    while (start > 0 && sortedTimes[start - 1] === sortedTimes[end - 1]) start--;
    if (censoredOutlives) for (let i = start; i < end; i++) if (!events[rows[i]]) add(rows[i]);
    for (let i = start; i < end; i++) if (events[rows[i]]) compare(rows[i]);
    for (let i = start; i < end; i++) if (events[rows[i]] || !censoredOutlives) add(rows[i]);
  }
  return counts;
}
