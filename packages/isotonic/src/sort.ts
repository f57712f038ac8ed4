import { Kernel, copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../kernels/sort.ts?wasm';

/** A point is a feature, a weighted sum of labels, and a weight. */
export const POINT_WIDTH = 3;
const BLOCK_ROWS = 2048;

interface SortExports {
  findBuckets(features: number, count: number, edges: number, edgeCount: number, buckets: number): void;
  sortPoints(points: number, count: number, entries: number, scratch: number, slots: number): void;
}

type SortLayout = Record<'points', [Float64ArrayConstructor, number]> &
  Record<'entries' | 'scratch' | 'slots', [Int32ArrayConstructor, number]>;

const kernel: Kernel<SortExports> = new Kernel(wasm);

/** For each feature, the position of the last of the ascending `edges` that is not above it. */
export function findBuckets(features: Float64Array, edges: Float64Array): Uint16Array | Uint32Array {
  const paddedCount = 2 ** Math.ceil(Math.log2(edges.length));
  const { exports, arrays } = kernel.workspace({
    features: [Float64Array, BLOCK_ROWS],
    edges: [Float64Array, paddedCount],
    buckets: [Int32Array, BLOCK_ROWS],
  });
  arrays.edges.fill(Infinity).set(edges);
  const buckets = new (edges.length < 2 ** 16 ? Uint16Array : Uint32Array)(features.length);
  for (let start = 0; start < features.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, features.length - start);
    copyBlock(arrays.features, features, start, start + count);
    exports.findBuckets(
      arrays.features.byteOffset,
      count,
      arrays.edges.byteOffset,
      paddedCount,
      arrays.buckets.byteOffset,
    );
    buckets.set(arrays.buckets.subarray(0, count), start);
  }
  return buckets;
}

/** Sorts one bucket of points at a time, in memory that it keeps. */
export class PointSorter {
  #workspace: Workspace<SortExports, SortLayout> | undefined;

  /**
   * Sorts the points of several runs together; ties keep their order. The result holds until the next call:
   * the point of each rank starts at `POINT_WIDTH * entries[4 * rank + 2]`.
   */
  sort(runs: readonly Float64Array[]): { points: Float64Array; entries: Int32Array } {
    const length = runs.reduce((sum, run) => sum + run.length, 0);
    const count = length / POINT_WIDTH;
    if (!this.#workspace || this.#workspace.arrays.points.length < length) {
      const capacity = 2 * count;
      this.#workspace = kernel.workspace<SortLayout>({
        points: [Float64Array, POINT_WIDTH * capacity],
        entries: [Int32Array, 4 * capacity],
        scratch: [Int32Array, 4 * capacity],
        slots: [Int32Array, 4 * capacity],
      });
    }
    const { points, entries, scratch, slots } = this.#workspace.arrays;
    let filled = 0;
    for (const run of runs) {
      points.set(run, filled);
      filled += run.length;
    }
    this.#workspace.exports.sortPoints(
      points.byteOffset,
      count,
      entries.byteOffset,
      scratch.byteOffset,
      slots.byteOffset,
    );
    return { points, entries: entries.subarray(0, 4 * count) };
  }
}
