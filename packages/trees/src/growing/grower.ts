import { deriveSeed } from '@kindling-ml/core';
import type { Bins } from '../binning/bins.ts';
import { subtractsHistograms } from './columns.ts';
import { Criterion } from './criterion.ts';
import { call, type Program } from './program.ts';
import type { Division, Rules, Scale, Search, Split } from './rules.ts';
import { searchAlone } from './search-tasks.ts';

// Memory is bounded at any depth: so many bytes of histograms are built in a step, and so many are kept.
const STEP_BYTES = 2 ** 24;
const KEPT_BYTES = 2 ** 28;
const MOST_NODES_PER_STEP = 1024;
/** With no round trips to save, small steps keep a subtree's rows and histograms in cache. */
const NODES_PER_STEP_ALONE = 4;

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
  readonly rules: Rules;
  readonly bins: Bins;
  readonly sums: readonly number[];
  readonly seed: number;
  readonly scale: Scale;
  /** Whether steps cost no round trip. */
  readonly isAlone: boolean;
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
  readonly #kept = new Set<number>();
  #forget: number[] = [];
  #count: number = 0;

  constructor({ rules, bins, sums, seed, scale, isAlone }: Seedling) {
    const subtracts = subtractsHistograms(rules, bins);
    const bytes = 8 * rules.width * (subtracts ? bins.edges.length : rules.columnsPerNode * bins.mostBins);
    this.#rules = rules;
    this.#criterion = new Criterion(rules);
    this.#scale = scale;
    this.#nodesPerStep = Math.min(
      Math.ceil(STEP_BYTES / bytes),
      isAlone ? NODES_PER_STEP_ALONE : MOST_NODES_PER_STEP,
    );
    this.#mostKept = subtracts ? KEPT_BYTES / bytes : 0;
    this.root = this.#node(0, seed, sums, -Infinity, Infinity);
  }

  *searchRoot(): Program<void> {
    if (this.#canSplit(this.root)) yield* this.#search([this.root], [this.#searchOf(this.root, -1)]);
  }

  /** Splits every node that can be, the deepest first, so that few are open at once. */
  *growAll(): Program<void> {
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
  *growBest(maxLeaves: number, isAlone: boolean): Program<void> {
    const gainOf = (node: GrowingNode): number => (node.split as Split).gain;
    const open = this.root.split ? [this.root] : [];
    for (let left = maxLeaves - 1; left > 0 && open.length > 0; left--) {
      const best = open[open.length - 1];
      if (!best.children) {
        const ahead = isAlone ? 1 : Math.min(this.#nodesPerStep, Math.ceil(left / 3));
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

  #searchOf(node: GrowingNode, parent: number): Search {
    const { id, sums, seed, lower, upper, depth } = node;
    const canSplit = this.#canSplit(node);
    const keep = canSplit && depth + 1 < this.#rules.maxDepth && this.#kept.size < this.#mostKept;
    if (keep) this.#kept.add(id);
    return { node: id, sums, seed, lower, upper, parent, canSplit, keep };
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

  *#expand(nodes: readonly GrowingNode[], searchesChildren: boolean): Program<void> {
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
        searches.push(this.#searchOf(smaller, -1));
      }
      if (wantsLarger) {
        searched.push(larger);
        searches.push(this.#searchOf(larger, derives ? node.id : -1));
      }
    }
    if (searches.length > 0) yield* this.#search(searched, searches);
  }

  *#search(nodes: readonly GrowingNode[], searches: readonly Search[]): Program<void> {
    const step = { divisions: this.divisions, forget: this.#forget, searches, scale: this.#scale };
    this.divisions = [];
    this.#forget = [];
    const splits = yield* call(searchAlone, step);
    nodes.forEach((node, i) => {
      node.split = splits[i];
      if (!node.split) this.#release(node);
    });
  }
}

export function* growTree(seedling: Seedling): Program<GrownTree> {
  const { rules, isAlone } = seedling;
  const grower = new Grower(seedling);
  yield* grower.searchRoot();
  yield* rules.maxLeaves ? grower.growBest(rules.maxLeaves, isAlone) : grower.growAll();
  return { root: grower.root, divisions: grower.divisions };
}
