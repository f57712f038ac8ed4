import { copyBlock } from '@kindling-ml/compute/internal';
import { KindlingError } from '@kindling-ml/core';
import type { Tree } from '../model/tree.ts';
import { PARCEL_HEADER } from './capacity.ts';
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

/** The doubles in a parcel of so many sums, whose header starts with `unit`. */
function parcelLength(unit: number, sums: number): number {
  return PARCEL_HEADER + (unit === 0 ? sums : sums / 2);
}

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

  /** The most doubles that a parcel of one part takes. It is the same on every partition. */
  parcelRoom(part: number): number {
    return PARCEL_HEADER + this.#sumsIn(part);
  }

  /** One part of the histograms, valid until the next call. Parcels that may not be narrow can be added up as lists. */
  parcel(part: number, mayNarrow: boolean): Float64Array {
    const { kernel, arrays } = this.#store;
    kernel.writeParcel(part, this.#parts, this.#histogramCount, Number(mayNarrow));
    return arrays.parcel.subarray(0, parcelLength(arrays.parcel[0], this.#sumsIn(part)));
  }

  /** The best splits in one part, valid until `advance`. `others` have the rest's parcels for it, from `start` on. */
  search(part: number, others: readonly Float64Array[], start: number): Int32Array {
    const store = this.#store;
    const sums = this.#sumsIn(part);
    for (const theirs of others) {
      copyBlock(store.arrays.parcel, theirs, start, start + parcelLength(theirs[start], sums));
      store.kernel.addParcel(part, this.#parts, this.#histogramCount);
    }
    store.kernel.searchHistograms(part, this.#parts);
    return store.arrays.splitRecords.subarray(0, store.kernel.takeSplits());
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

  #sumsIn(part: number): number {
    const { cuts } = this.#store.arrays;
    let bytes = 0;
    for (let i = 0, cut = part; i < this.#histogramCount; i++, cut += this.#parts + 1)
      bytes += cuts[cut + 1] - cuts[cut];
    return bytes / 8;
  }
}
