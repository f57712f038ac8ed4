import { copyBlock } from '@kindling-ml/compute/internal';
import { KindlingError } from '@kindling-ml/core';
import type { Tree } from '../model/tree.ts';
import type { RowStore } from './row-store.ts';
import type { Scale } from './rules.ts';
import { configure } from './tree-kernel.ts';

/** What one tree starts from. */
export interface Seedling {
  readonly sums: readonly number[];
  readonly seed: number;
  readonly scale: Scale;
}

/** A tree's splits, with each node's sums and, unless it has classes, the value that lowers its loss the most. */
export interface GrownTree extends Omit<Tree, 'weights'> {
  readonly sums: Float64Array;
}

/** The best splits of a step in each slice of the columns, from the lowest up, as kernels/steps.ts records them. */
export type Splits = readonly Int32Array[];

/**
 * Takes kernels/grower.ts through the steps of a tree. Each needs the histograms of some nodes summed over all
 * partitions, and then their best splits.
 */
export class Grower {
  readonly #store: RowStore;
  readonly #parts: number;
  #histogramCount: number = 0;

  /** The histograms are cut by column into `parts`, so that each of several partitions can search one. */
  constructor(store: RowStore, parts: number) {
    this.#parts = parts;
    this.#store = store;
  }

  /** Says whether there is a step to answer. */
  begin({ sums, seed, scale }: Seedling): boolean {
    const { kernel, arrays, at, grownRows } = this.#store;
    configure(kernel, scale);
    arrays.result.set(sums);
    return Boolean(kernel.beginTree(at.result, seed, grownRows));
  }

  /** Builds this partition's histograms for the step. */
  sumHistograms(own: number = 0): void {
    this.#histogramCount = this.#store.kernel.sumHistograms(own, this.#parts);
  }

  /** One part of the histograms, valid until the next call. Parcels that may not be narrow can be added up as lists. */
  parcel(part: number, mayNarrow: boolean): Float64Array {
    const { kernel, arrays } = this.#store;
    const length = kernel.writeParcel(part, this.#parts, this.#histogramCount, Number(mayNarrow));
    return arrays.parcel.subarray(0, length);
  }

  /** Adds another partition's parcel for one part, which lies from `start` to `end` of `source`. */
  addParcel(part: number, source: Float64Array, start: number, end: number): void {
    copyBlock(this.#store.arrays.parcel, source, start, end);
    this.#store.kernel.addParcel(part, this.#parts, this.#histogramCount);
  }

  /** The best splits in one part, once the others' parcels for it have been added. They are valid until `advance`. */
  search(part: number): Int32Array {
    const { kernel, arrays } = this.#store;
    kernel.searchHistograms(part, this.#parts);
    return arrays.splitRecords.subarray(0, kernel.takeSplits());
  }

  /** Makes the best of the splits, and says whether there is another step to answer. */
  advance(splits: Splits): boolean {
    const { kernel, arrays } = this.#store;
    for (const records of splits) {
      arrays.splitRecords.set(records);
      kernel.offerSplits();
    }
    return Boolean(kernel.nextStep());
  }

  /** For a store that holds all the rows. */
  growAlone(seedling: Seedling): GrownTree {
    this.begin(seedling);
    this.#store.kernel.growAlone();
    return this.finish();
  }

  /** Returns the tree, and leaves the runs of its leaves in the store. */
  finish(): GrownTree {
    const { kernel, arrays } = this.#store;
    if (kernel.isFull.value) {
      throw new KindlingError(
        'TOO_LARGE',
        'A tree has outgrown its gigabyte of working memory. Lower maxDepth, or raise minInstancesPerNode.',
      );
    }
    const count = kernel.flattenTree();
    return {
      features: arrays.treeFeatures.slice(0, count),
      thresholds: arrays.treeThresholds.slice(0, count),
      rightChildren: arrays.treeRightChildren.slice(0, count),
      missingGoesLeft: arrays.treeMissingGoesLeft.slice(0, count),
      categoryEnds: arrays.treeCategoryEnds.slice(0, count),
      categories: arrays.treeCategories.slice(0, arrays.treeCategoryEnds[count - 1]),
      values: arrays.treeValues.slice(0, count),
      gains: arrays.treeGains.slice(0, count),
      sums: arrays.treeSums.slice(0, count * arrays.result.length),
    };
  }
}
