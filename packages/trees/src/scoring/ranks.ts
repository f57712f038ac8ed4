import { binOf } from '../binning/bins.ts';
import type { SharedTrees } from './shared-trees.ts';

/** A byte tells this many thresholds apart, and has one value left for a missing one. */
export const MOST_RANKS = 254;

/** Some of a feature's thresholds, in ascending order. */
export interface Ladder {
  readonly feature: number;
  readonly thresholds: Float64Array;
}

/** The thresholds that trees use, and for each split, which ladder has its own and at what rank. Other nodes have 0. */
export interface Ranks {
  readonly ladders: readonly Ladder[];
  readonly ladderOf: Int32Array;
  readonly rankOf: Uint8Array;
}

export function rankThresholds({ columns, thresholds, children, setStarts }: SharedTrees): Ranks {
  const used = new Map<number, Set<number>>();
  for (let node = 0; node < children.length; node++) {
    if (children[node] === node || setStarts[node]) continue;
    if (!used.has(columns[node])) used.set(columns[node], new Set());
    used.get(columns[node])?.add(thresholds[node]);
  }
  const ladders: Ladder[] = [];
  const features: { sorted: Float64Array; firstLadder: number }[] = [];
  for (const [feature, own] of used) {
    const sorted = Float64Array.from(own).sort();
    features[feature] = { sorted, firstLadder: ladders.length };
    for (let first = 0; first < sorted.length; first += MOST_RANKS)
      ladders.push({ feature, thresholds: sorted.subarray(first, first + MOST_RANKS) });
  }
  const ladderOf = new Int32Array(children.length);
  const rankOf = new Uint8Array(children.length);
  for (let node = 0; node < children.length; node++) {
    if (children[node] === node || setStarts[node]) continue;
    const { sorted, firstLadder } = features[columns[node]];
    const rank = binOf(sorted, 0, sorted.length, thresholds[node]);
    ladderOf[node] = firstLadder + Math.floor(rank / MOST_RANKS);
    rankOf[node] = rank % MOST_RANKS;
  }
  return { ladders, ladderOf, rankOf };
}
