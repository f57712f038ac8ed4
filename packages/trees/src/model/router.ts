import { SetWriter, isListed } from './category-sets.ts';
import { LEAF, depthOf, type Tree } from './tree.ts';

/** Past this depth most walks end early, and it pays to drop those that have. */
const DEEPEST_LOCKSTEP = 12;

/**
 * The splits of many trees in one set of arrays, laid out for walks without branches: a node's children are
 * neighbours, so a step adds a comparison to an index, and a leaf is its own child.
 */
export class Router {
  readonly roots: Int32Array;
  readonly depths: Int32Array;
  /** Each node's position in its own tree. */
  readonly sources: Int32Array;
  readonly columns: Int32Array;
  readonly thresholds: Float64Array;
  /** A split's left child, which its right child follows. */
  readonly children: Int32Array;
  readonly missingGoesRight: Uint8Array;
  /** Where a categorical split's set starts in `sets`, which category-sets.ts lays out. Otherwise 0. */
  readonly setStarts: Int32Array;
  readonly sets: Int32Array;
  #active: Int32Array = new Int32Array(0);

  /** `columnOf` says where in a row each feature is found. */
  constructor(trees: readonly Tree[], columnOf: (feature: number) => number) {
    const count = trees.reduce((sum, tree) => sum + tree.features.length, 0);
    this.roots = new Int32Array(trees.length);
    this.depths = Int32Array.from(trees, (tree) => depthOf(tree));
    this.sources = new Int32Array(count);
    this.columns = new Int32Array(count);
    this.thresholds = new Float64Array(count).fill(Infinity);
    this.children = new Int32Array(count);
    this.missingGoesRight = new Uint8Array(count);
    this.setStarts = new Int32Array(count);
    const sets = new SetWriter(trees, count);
    let placed = 0;
    trees.forEach((tree, t) => {
      for (let node = (this.roots[t] = placed++); node < placed; node++) {
        const source = this.sources[node];
        this.children[node] = node;
        if (tree.features[source] === LEAF) continue;
        this.columns[node] = columnOf(tree.features[source]);
        this.thresholds[node] = tree.thresholds[source];
        this.missingGoesRight[node] = 1 - tree.missingGoesLeft[source];
        this.children[node] = placed;
        this.sources[placed++] = source + 1;
        this.sources[placed++] = tree.rightChildren[source];
        if (tree.categories.length > 0) this.setStarts[node] = sets.add(tree, source);
      }
    });
    this.sets = sets.finish();
  }

  /** The child of `node` that the row at `values[start]` goes to. */
  step(node: number, values: Float64Array, start: number): number {
    const value = values[start + this.columns[node]];
    const set = this.setStarts[node];
    const missingGoesRight = this.missingGoesRight[node];
    if (set === 0)
      return (
        this.children[node] + (+(value > this.thresholds[node]) | (+(value !== value) & missingGoesRight))
      );
    return this.children[node] + (isListed(this.sets, set, value) ^ missingGoesRight);
  }

  /**
   * Moves each of the first `count` of `nodes` down to a leaf, by the row at its entry of `starts`. `isPlain`
   * promises that no walk meets a missing value or a categorical split.
   */
  descend(
    nodes: Int32Array,
    starts: Int32Array,
    count: number,
    values: Float64Array,
    depth: number,
    isPlain: boolean,
  ): void {
    if (isPlain && depth <= DEEPEST_LOCKSTEP)
      return this.#descendInLockstep(nodes, starts, count, values, depth);
    if (this.#active.length < count) this.#active = new Int32Array(count);
    const active = this.#active;
    const { children } = this;
    for (let i = 0; i < count; i++) active[i] = i;
    for (let left = count; left > 0;) {
      let kept = 0;
      for (let i = 0; i < left; i++) {
        const lane = active[i];
        const node = (nodes[lane] = this.step(nodes[lane], values, starts[lane]));
        active[kept] = lane;
        kept += +(children[node] !== node);
      }
      left = kept;
    }
  }

  /** One walk waits on three loads in a row at each step. Four side by side keep the processor busy. */
  #descendInLockstep(
    nodes: Int32Array,
    starts: Int32Array,
    count: number,
    values: Float64Array,
    depth: number,
  ): void {
    const { columns, thresholds, children } = this;
    for (let i = 0; i < count; i += 4) {
      // A short last group repeats its last walk.
      const j = Math.min(i + 1, count - 1);
      const k = Math.min(i + 2, count - 1);
      const l = Math.min(i + 3, count - 1);
      let a = nodes[i];
      let b = nodes[j];
      let c = nodes[k];
      let d = nodes[l];
      const startA = starts[i];
      const startB = starts[j];
      const startC = starts[k];
      const startD = starts[l];
      for (let level = 0; level < depth; level++) {
        a = (children[a] + +(values[(startA + columns[a]) | 0] > thresholds[a])) | 0;
        b = (children[b] + +(values[(startB + columns[b]) | 0] > thresholds[b])) | 0;
        c = (children[c] + +(values[(startC + columns[c]) | 0] > thresholds[c])) | 0;
        d = (children[d] + +(values[(startD + columns[d]) | 0] > thresholds[d])) | 0;
      }
      nodes[i] = a;
      nodes[j] = b;
      nodes[k] = c;
      nodes[l] = d;
    }
  }
}
