import { deriveSeed } from '@kindling-ml/core';
import type { Bins } from '../binning/bins.ts';
import { leastRowsToSubtract } from './columns.ts';
import { Criterion } from './criterion.ts';
import type { Division, Rules, Scale, Search, Split, Splits, Step } from './rules.ts';

// Memory is bounded at any depth: so many bytes of histograms are built in a step, and so many are kept.
const STEP_BYTES = 2 ** 24;
const KEPT_BYTES = 2 ** 28;
/** The cheaper a step, the fewer nodes it splits, which keeps their rows and histograms in cache. */
const MOST_NODES_PER_STEP = { alone: 4, meeting: 32, roundTrip: 1024 } as const;

/** How steps are answered: by one thread, by threads that meet in shared memory, or by messages. */
export type Pace = keyof typeof MOST_NODES_PER_STEP;

/** Growing that asks for each step to be answered. */
export type Growth<Result> = Generator<Step, Result, Splits>;

export interface GrowingNode {
  readonly id: number;
  readonly depth: number;
  /** Follows from the path to the node, so that the order of growing changes nothing. */
  readonly seed: number;
  readonly sums: readonly number[];
  readonly lower: number;
  readonly upper: number;
  split: Split | undefined;
  children: readonly [GrowingNode, GrowingNode] | undefined;
}

export interface GrownTree {
  readonly root: GrowingNode;
  /** What the partitions have yet to apply for their rows to reach the leaves. */
  readonly divisions: readonly Division[];
}

/** What one tree starts from. */
export interface Seedling {
  readonly sums: readonly number[];
  readonly seed: number;
  readonly scale: Scale;
}

/** The most sums in a node's histogram, and the most nodes that a step splits. */
export function stepSizeOf(rules: Rules, bins: Bins, pace: Pace): { sums: number; nodes: number } {
  const cells =
    leastRowsToSubtract(rules, bins) < Infinity ? bins.edges.length : rules.columnsPerNode * bins.mostBins;
  const sums = rules.width * cells;
  return { sums, nodes: Math.min(Math.ceil(STEP_BYTES / (8 * sums)), MOST_NODES_PER_STEP[pace]) };
}

/** Decides which nodes to split and in what order. It sees sums and splits, and never a row. */
class Grower {
  readonly root: GrowingNode;
  divisions: Division[] = [];
  readonly #rules: Rules;
  readonly #criterion: Criterion;
  readonly #scale: Scale;
  readonly #nodesPerStep: number;
  readonly #mostKept: number;
  readonly #leastKeptSize: number;
  readonly #kept = new Set<number>();
  #forget: number[] = [];
  #count: number = 0;

  constructor({ sums, seed, scale }: Seedling, rules: Rules, bins: Bins, pace: Pace) {
    const size = stepSizeOf(rules, bins, pace);
    this.#rules = rules;
    this.#criterion = new Criterion(rules);
    this.#scale = scale;
    this.#nodesPerStep = size.nodes;
    this.#mostKept = KEPT_BYTES / (8 * size.sums);
    this.#leastKeptSize = leastRowsToSubtract(rules, bins) / scale.rowsPerSize;
    this.root = this.#node(0, seed, sums, -Infinity, Infinity);
  }

  *searchRoot(): Growth<void> {
    if (this.#canSplit(this.root)) yield* this.#search([this.root], [this.#searchOf(this.root, -1)]);
  }

  /** Splits every node that can be, the deepest first, so that few are open at once. */
  *growAll(): Growth<void> {
    const open = this.root.split ? [this.root] : [];
    while (open.length > 0) {
      const nodes = open.splice(-this.#nodesPerStep);
      yield* this.#expand(nodes, true);
      for (const node of nodes) for (const child of node.children ?? []) if (child.split) open.push(child);
    }
  }

  /**
   * Makes the best open split until there are `maxLeaves`. To save round trips, a step also expands the next
   * best few, and any whose turn never comes is undone: the tree is the same as from one split at a time.
   */
  *growBest(maxLeaves: number, looksAhead: boolean): Growth<void> {
    const gainOf = (node: GrowingNode): number => (node.split as Split).gain;
    const open = this.root.split ? [this.root] : [];
    for (let left = maxLeaves - 1; left > 0 && open.length > 0; left--) {
      const best = open[open.length - 1];
      if (!best.children) {
        const ahead = looksAhead ? Math.min(this.#nodesPerStep, Math.ceil(left / 3)) : 1;
        yield* this.#expand(
          open.slice(-ahead).filter((node) => !node.children),
          left > 1,
        );
      }
      open.pop();
      for (const child of best.children ?? []) {
        if (child.split)
          open.splice(open.findLastIndex((node) => gainOf(node) < gainOf(child)) + 1, 0, child);
      }
    }
    for (const node of open) node.children = undefined;
  }

  #node(depth: number, seed: number, sums: readonly number[], lower: number, upper: number): GrowingNode {
    return { id: this.#count++, depth, seed, sums, lower, upper, split: undefined, children: undefined };
  }

  #canSplit(node: GrowingNode): boolean {
    return (
      node.depth < this.#rules.maxDepth &&
      this.#rules.columnsPerNode > 0 &&
      this.#criterion.canSplit(node.sums)
    );
  }

  #searchOf(node: GrowingNode, parent: number, isSubtracted: boolean = false): Search {
    const { id, sums, seed, lower, upper, depth } = node;
    const canSplit = this.#canSplit(node);
    const keep =
      canSplit &&
      depth + 1 < this.#rules.maxDepth &&
      this.#kept.size < this.#mostKept &&
      this.#criterion.size(sums) >= this.#leastKeptSize;
    if (keep) this.#kept.add(id);
    return {
      node: id,
      sums,
      seed,
      lower,
      upper,
      parent,
      canSplit,
      keep,
      coversAll: keep || isSubtracted || parent >= 0,
    };
  }

  #release(node: GrowingNode): void {
    if (this.#kept.delete(node.id)) this.#forget.push(node.id);
  }

  /** Under a monotone constraint, all leaves on one side must stay below all leaves on the other. */
  #childrenOf({ sums, depth, seed, lower, upper }: GrowingNode, split: Split): [GrowingNode, GrowingNode] {
    const { leftSums, column } = split;
    const rightSums = sums.map((sum, k) => sum - leftSums[k]);
    const direction = this.#rules.directions?.[column] ?? 0;
    const middle =
      direction &&
      (this.#criterion.value(leftSums, lower, upper) + this.#criterion.value(rightSums, lower, upper)) / 2;
    return [
      this.#node(
        depth + 1,
        deriveSeed(seed, 0),
        leftSums,
        direction < 0 ? middle : lower,
        direction > 0 ? middle : upper,
      ),
      this.#node(
        depth + 1,
        deriveSeed(seed, 1),
        rightSums,
        direction > 0 ? middle : lower,
        direction < 0 ? middle : upper,
      ),
    ];
  }

  *#expand(nodes: readonly GrowingNode[], searchesChildren: boolean): Growth<void> {
    const searched: GrowingNode[] = [];
    const searches: Search[] = [];
    for (const node of nodes) {
      const split = node.split as Split;
      const [left, right] = (node.children = this.#childrenOf(node, split));
      this.divisions.push({ node: node.id, left: left.id, route: split });
      const leftShare = split.leftShare ?? this.#criterion.size(left.sums) / this.#criterion.size(node.sums);
      const [smaller, larger] = leftShare <= 0.5 ? [left, right] : [right, left];
      const wantsLarger = searchesChildren && this.#canSplit(larger);
      const derives = wantsLarger && this.#kept.delete(node.id);
      this.#release(node);
      if (derives || (searchesChildren && this.#canSplit(smaller))) {
        searched.push(smaller);
        searches.push(this.#searchOf(smaller, -1, derives));
      }
      if (wantsLarger) {
        searched.push(larger);
        searches.push(this.#searchOf(larger, derives ? node.id : -1));
      }
    }
    if (searches.length > 0) yield* this.#search(searched, searches);
  }

  *#search(nodes: readonly GrowingNode[], searches: readonly Search[]): Growth<void> {
    const step = { divisions: this.divisions, forget: this.#forget, searches, scale: this.#scale };
    this.divisions = [];
    this.#forget = [];
    const splits = yield step;
    nodes.forEach((node, i) => {
      node.split = splits[i];
      if (!node.split) this.#release(node);
    });
  }
}

export function* growth(seedling: Seedling, rules: Rules, bins: Bins, pace: Pace): Growth<GrownTree> {
  const grower = new Grower(seedling, rules, bins, pace);
  yield* grower.searchRoot();
  yield* rules.maxLeaves ? grower.growBest(rules.maxLeaves, pace === 'roundTrip') : grower.growAll();
  return { root: grower.root, divisions: grower.divisions };
}
