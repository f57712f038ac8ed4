import { Kernel, copyBlock } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/search.ts?wasm';
import type { Bins } from '../binning/bins.ts';
import type { Rules } from './rules.ts';

type SearchFunctions = Record<'addSums' | 'findCeilings', (...addressesAndCounts: number[]) => number>;

const kernel = new Kernel<SearchFunctions>(wasm);

/** Holds the two histograms that are being searched, and does the arithmetic that touches every cell. */
export class SearchKernel {
  /** The histogram that was last added up from rows. */
  readonly built: Float64Array;
  /** Its sibling's, once that is derived. */
  readonly derived: Float64Array;
  /** For each planned column, the greatest sum of G²/(H + l2) over the two sides of a threshold. */
  readonly ceilings: Float64Array;
  readonly #rules: Rules;
  readonly #exports: SearchFunctions;
  readonly #plan: Int32Array;
  readonly #at: Record<'built' | 'derived' | 'plan' | 'ceilings', number>;

  constructor(rules: Rules, { edges, features }: Bins) {
    const { exports, arrays } = kernel.workspace({
      built: [Float64Array, edges.length * rules.width],
      derived: [Float64Array, edges.length * rules.width],
      plan: [Int32Array, 3 * features.length],
      ceilings: [Float64Array, features.length],
    });
    ({ built: this.built, derived: this.derived, ceilings: this.ceilings, plan: this.#plan } = arrays);
    this.#rules = rules;
    this.#exports = exports;
    this.#at = {
      built: this.built.byteOffset,
      derived: this.derived.byteOffset,
      plan: this.#plan.byteOffset,
      ceilings: this.ceilings.byteOffset,
    };
  }

  /** Sets `built` to the sum of histograms over shares of the rows. */
  addUp(shares: readonly Float64Array[], length: number): void {
    copyBlock(this.built, shares[0], 0, length);
    for (let i = 1; i < shares.length; i++) {
      copyBlock(this.derived, shares[i], 0, length);
      this.#exports.addSums(this.#at.built, this.#at.derived, length, 1);
    }
  }

  /** Sets `derived` to a parent's histogram less `built`. */
  derive(parent: Float64Array): void {
    this.derived.set(parent);
    this.#exports.addSums(this.#at.derived, this.#at.built, parent.length, -1);
  }

  /** Makes the `binCount` cells from `firstCell` the column number `position` of those whose ceilings are found. */
  plan(position: number, firstCell: number, binCount: number, hasMissingBin: boolean): void {
    const cellBytes = 8 * this.#rules.width;
    this.#plan[3 * position] = firstCell * cellBytes;
    this.#plan[3 * position + 1] = (firstCell + binCount - 1) * cellBytes;
    this.#plan[3 * position + 2] = +hasMissingBin;
  }

  /** Fills the first `count` of `ceilings` for a node with the given sums, and returns the greatest. */
  findCeilings(histogram: Float64Array, count: number, sums: Float64Array): number {
    const { width, numClasses, l2, minSize } = this.#rules;
    const { built, derived, plan, ceilings } = this.#at;
    const cells = histogram === this.built ? built : derived;
    return this.#exports.findCeilings(
      ceilings,
      cells,
      plan,
      count,
      8 * width,
      sums[0],
      sums[1],
      +(numClasses > 0),
      l2,
      minSize,
    );
  }
}
