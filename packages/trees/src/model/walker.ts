import type { SparseColumn, VectorColumn } from '@kindling-ml/core';
import { Router } from './router.ts';
import { splitFeaturesOf, type Tree } from './tree.ts';

const LEAST_BLOCK_ROWS = 4;
const MOST_BLOCK_ROWS = 128;
const MOST_BLOCK_VALUES = 1 << 18;

/** Rows that trees can read: row `i` of `count` starts at `values[i * stride]`. */
export interface RowBlock {
  readonly firstRow: number;
  readonly count: number;
  readonly stride: number;
  readonly values: Float64Array;
}

function hasMissing(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== values[i]) return true;
  return false;
}

/**
 * Walks rows of one layout down a list of trees, a block at a time, so that a tree and its rows stay in cache.
 * A block of sparse rows is spread over just the features that the trees use.
 */
export class Walker {
  readonly router: Router;
  readonly layout: VectorColumn['layout'];
  readonly #isContinuous: readonly boolean[];
  readonly #allContinuous: boolean;
  readonly #depth: number;
  /** For sparse rows: each feature's column in a block. Column 0 takes the features that no tree uses. */
  readonly #columnOf: Int32Array;
  readonly #stride: number;
  readonly #blockRows: number;
  readonly #spread: Float64Array;
  readonly #nodes: Int32Array;
  readonly #starts: Int32Array;
  readonly #sameRow: Int32Array;

  constructor(trees: readonly Tree[], numFeatures: number, layout: VectorColumn['layout']) {
    const used = layout === 'sparse' ? splitFeaturesOf(trees) : new Set<number>();
    const columnOf = new Int32Array([...used].reduce((end, feature) => Math.max(end, feature + 1), 0));
    [...used].forEach((feature, position) => (columnOf[feature] = position + 1));
    this.router = new Router(trees, (feature) => (layout === 'sparse' ? columnOf[feature] : feature));
    this.layout = layout;
    this.#columnOf = columnOf;
    this.#isContinuous = trees.map((tree) => tree.categories.length === 0);
    this.#allContinuous = !this.#isContinuous.includes(false);
    this.#depth = this.router.depths.reduce((a, b) => Math.max(a, b), 0);
    this.#stride = layout === 'sparse' ? used.size + 1 : numFeatures;
    this.#blockRows = Math.max(
      LEAST_BLOCK_ROWS,
      Math.min(MOST_BLOCK_ROWS, Math.floor(MOST_BLOCK_VALUES / this.#stride)),
    );
    this.#spread = new Float64Array(layout === 'sparse' ? this.#blockRows * this.#stride : 0);
    this.#nodes = new Int32Array(Math.max(this.#blockRows, trees.length));
    this.#starts = Int32Array.from({ length: this.#blockRows }, (_, row) => row * this.#stride);
    this.#sameRow = new Int32Array(trees.length);
  }

  /** The feature that each of the router's splits tests. */
  featuresOfNodes(): Int32Array {
    if (this.layout === 'dense') return this.router.columns;
    const featureAt = new Int32Array(this.#stride);
    this.#columnOf.forEach((column, feature) => (featureAt[column] = feature));
    return this.router.columns.map((column) => featureAt[column]);
  }

  /** Visits the rows in blocks, each of which is valid only during its visit. */
  eachBlock(features: VectorColumn, numRows: number, visit: (block: RowBlock) => void): void {
    const stride = this.#stride;
    for (let firstRow = 0; firstRow < numRows; firstRow += this.#blockRows) {
      const count = Math.min(this.#blockRows, numRows - firstRow);
      if (features.layout === 'dense') {
        const values = features.values.subarray(firstRow * stride, (firstRow + count) * stride);
        visit({ firstRow, count, stride, values });
      } else {
        this.#spreadRows(features, firstRow, count, false);
        visit({ firstRow, count, stride, values: this.#spread });
        this.#spreadRows(features, firstRow, count, true);
      }
    }
  }

  /** Visits, for each block and then each tree, the leaves (as the router numbers them) of the block's rows. */
  eachLeaf(
    features: VectorColumn,
    numRows: number,
    visit: (tree: number, leaves: Int32Array, firstRow: number, count: number) => void,
  ): void {
    const { roots, depths } = this.router;
    const nodes = this.#nodes;
    this.eachBlock(features, numRows, ({ firstRow, count, values }) => {
      const isComplete = !hasMissing(
        features.layout === 'dense'
          ? values
          : features.values.subarray(features.offsets[firstRow], features.offsets[firstRow + count]),
      );
      for (let tree = 0; tree < roots.length; tree++) {
        nodes.fill(roots[tree], 0, count);
        const isPlain = isComplete && this.#isContinuous[tree];
        this.router.descend(nodes, this.#starts, count, values, depths[tree], isPlain);
        visit(tree, nodes, firstRow, count);
      }
    });
  }

  /** The leaf of a column's only row in each tree, valid until the next walk. The trees are walked side by side. */
  leavesOfRow(features: VectorColumn): Int32Array {
    const { roots } = this.router;
    const isSparse = features.layout === 'sparse';
    const isPlain = this.#allContinuous && !hasMissing(features.values);
    const values = isSparse ? this.#spread : features.values;
    this.#nodes.set(roots);
    if (isSparse) this.#spreadRows(features, 0, 1, false);
    this.router.descend(this.#nodes, this.#sameRow, roots.length, values, this.#depth, isPlain);
    if (isSparse) this.#spreadRows(features, 0, 1, true);
    return this.#nodes;
  }

  #spreadRows(
    { offsets, indices, values }: SparseColumn,
    firstRow: number,
    count: number,
    erase: boolean,
  ): void {
    const columnOf = this.#columnOf;
    for (let row = 0, start = 0; row < count; row++, start += this.#stride) {
      const end = offsets[firstRow + row + 1];
      for (let k = offsets[firstRow + row]; k < end && indices[k] < columnOf.length; k++)
        this.#spread[start + columnOf[indices[k]]] = erase ? 0 : values[k];
    }
  }
}
