import { DenseVector, type DenseColumn, type VectorColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { LEAF, widthOf, type Tree } from './tree.ts';
import { Walker } from './walker.ts';

/** How trees add up to scores: `(baseScores + Σ treeWeight × leaf) / divisor`. */
export interface Combination {
  readonly trees: readonly Tree[];
  /** One per score. Trees with one value per node take the scores in turn. */
  readonly baseScores: ArrayLike<number>;
  readonly treeWeights?: ArrayLike<number>;
  readonly divisor?: number;
  /** Whether a leaf's class weights become shares first. */
  readonly sharesOfLeaf?: boolean;
}

function normalize(values: Float64Array): Float64Array {
  const total = values.reduce((sum, value) => sum + value, 0);
  if (total > 0) for (let i = 0; i < values.length; i++) values[i] /= total;
  return values;
}

/** Scores rows with a list of trees. Its lookup tables are built on first use. */
export class Ensemble {
  /** A quicker way with one row, which may decline. It is handed in, so that serving needs no WebAssembly. */
  static rowScorer?: (ensemble: Ensemble, row: DenseColumn, scores: Float64Array) => boolean;

  readonly trees: readonly Tree[];
  readonly numFeatures: number;
  readonly numScores: number;
  /** How many scores each tree adds to. */
  readonly width: number;
  readonly baseScores: Float64Array;
  readonly divisor: number;
  readonly #combination: Combination;
  #dense: Walker | undefined;
  #sparse: Walker | undefined;
  #outputs: Float64Array | undefined;
  #leafNumbers: Int32Array[] | undefined;

  constructor(numFeatures: number, combination: Combination) {
    this.trees = combination.trees;
    this.numFeatures = numFeatures;
    this.baseScores = Float64Array.from(combination.baseScores);
    this.numScores = this.baseScores.length;
    this.width = widthOf(this.trees[0]);
    this.divisor = combination.divisor ?? 1;
    this.#combination = combination;
  }

  walkerFor({ layout }: VectorColumn): Walker {
    return layout === 'dense'
      ? (this.#dense ??= new Walker(this.trees, this.numFeatures, layout))
      : (this.#sparse ??= new Walker(this.trees, this.numFeatures, layout));
  }

  /** The first of the scores that a tree adds to. */
  firstScoreOf(tree: number): number {
    return (tree * this.width) % this.numScores;
  }

  /** What each node adds to the scores, `width` numbers apiece. Both walkers number the nodes alike. */
  outputs({ router: { roots, sources } }: Walker): Float64Array {
    if (this.#outputs) return this.#outputs;
    const { width } = this;
    const { treeWeights, sharesOfLeaf } = this.#combination;
    const outputs = new Float64Array(sources.length * width);
    this.trees.forEach(({ features, values }, tree) => {
      for (let node = roots[tree]; node < roots[tree] + features.length; node++) {
        const from = sources[node] * width;
        let total = 0;
        if (sharesOfLeaf) for (let k = 0; k < width; k++) total += values[from + k];
        for (let k = 0; k < width; k++)
          outputs[node * width + k] = (values[from + k] / (total || 1)) * (treeWeights?.[tree] ?? 1);
      }
    });
    return (this.#outputs = outputs);
  }

  /** Writes each row's scores at the start of its `stride` entries of `scores`. */
  score(features: VectorColumn, scores: Float64Array, stride: number = this.numScores): void {
    const { width, numScores, baseScores, divisor } = this;
    const walker = this.walkerFor(features);
    const outputs = this.outputs(walker);
    const isOneRow = scores.length === stride;
    const isDone = isOneRow && features.layout === 'dense' && Ensemble.rowScorer?.(this, features, scores);
    for (let k = 0; !isDone && k < numScores; k++)
      for (let at = k; at < scores.length; at += stride) scores[at] = baseScores[k];
    if (!isDone && isOneRow) {
      const leaves = walker.leavesOfRow(features);
      const turns = numScores / width;
      for (let k = 0; k < numScores; k++) {
        const offset = turns > 1 ? 0 : k;
        let sum = scores[k];
        for (let tree = k - offset; tree < this.trees.length; tree += turns)
          sum += outputs[leaves[tree] * width + offset];
        scores[k] = sum;
      }
    } else if (!isDone) {
      walker.eachLeaf(features, scores.length / stride, (tree, leaves, firstRow, count) =>
        addOutputs(
          scores,
          firstRow * stride + this.firstScoreOf(tree),
          stride,
          outputs,
          width,
          leaves,
          count,
        ),
      );
    }
    if (divisor !== 1) for (let at = 0; at < scores.length; at++) scores[at] /= divisor;
  }

  /** For each row and then each tree, what `valueAt` gives for the leaf that the row reaches. */
  readLeaves(
    features: VectorColumn,
    numRows: number,
    valueAt: (tree: number, node: number) => number,
  ): Float64Array {
    const walker = this.walkerFor(features);
    const numTrees = this.trees.length;
    const found = allocate(Float64Array, numRows * numTrees);
    walker.eachLeaf(features, numRows, (tree, leaves, firstRow, count) => {
      for (let i = 0; i < count; i++)
        found[(firstRow + i) * numTrees + tree] = valueAt(tree, walker.router.sources[leaves[i]]);
    });
    return found;
  }

  /** The leaves that rows reach, counted from each tree's left. */
  leafNumbers(features: VectorColumn, numRows: number): Float64Array {
    const numbers = (this.#leafNumbers ??= this.trees.map((tree) => {
      let count = 0;
      return tree.features.map((feature) => (feature === LEAF ? count++ : LEAF));
    }));
    return this.readLeaves(features, numRows, (tree, node) => numbers[tree][node]);
  }

  /** Each feature's share of the gain. The trees of a forest count equally; boosted trees count by their gain. */
  importances(): DenseVector {
    const importances = new Float64Array(this.numFeatures);
    for (const { features, gains } of this.trees) {
      const shares = this.#combination.treeWeights ? gains : normalize(gains.slice());
      features.forEach((feature, node) => {
        if (feature !== LEAF) importances[feature] += shares[node];
      });
    }
    return new DenseVector(normalize(importances));
  }
}

/** Adds the outputs of `count` leaves to as many rows of scores, starting at `scores[first]`. */
export function addOutputs(
  scores: Float64Array,
  first: number,
  stride: number,
  outputs: Float64Array,
  width: number,
  leaves: Int32Array,
  count: number,
): void {
  for (let k = 0; k < width; k++) {
    for (let i = 0, at = first + k; i < count; i++, at += stride)
      scores[at] += outputs[leaves[i] * width + k];
  }
}
