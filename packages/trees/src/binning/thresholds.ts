import type { Workspace } from '@kindling-ml/compute/internal';
import { binningKernel, type BinningFunctions } from './binning-kernel.ts';
import { binOf } from './bins.ts';

type Doubles = readonly [Float64ArrayConstructor, number];
type Arrays = Record<'values' | 'weights' | 'found' | 'counters', Doubles>;

/** A feature's sampled values other than 0, with their rows' weights if those are not all 1. */
export interface Entries {
  readonly values: Float64Array;
  readonly weights?: Float64Array;
}

/** Finds thresholds by the rules of kernels/thresholds.ts, for the features of one sample of rows. */
export class ThresholdFinder {
  readonly #space: Workspace<BinningFunctions, Arrays>;
  readonly #rows: number;
  readonly #weight: number;

  constructor(rows: number, weight: number) {
    // One more place is kept for 0.
    const list: Doubles = [Float64Array, rows + 1];
    this.#space = binningKernel.workspace({
      values: list,
      weights: list,
      found: list,
      counters: [Float64Array, 1024],
    });
    this.#rows = rows;
    this.#weight = weight;
  }

  /** The thresholds are valid until the next call. */
  find(entries: Entries, rule: 'spark' | 'balanced', bins: number): Float64Array {
    const { exports, arrays } = this.#space;
    const { values, weights, found, counters } = arrays;
    values.set(entries.values);
    const kept = exports.sortValues(
      values.byteOffset,
      entries.values.length,
      found.byteOffset,
      weights.byteOffset,
      counters.byteOffset,
    );
    let count = exports.countRuns(values.byteOffset, kept, weights.byteOffset);
    if (entries.weights) {
      weights.fill(0, 0, count);
      for (let i = 0; i < entries.values.length; i++) {
        const value = entries.values[i];
        if (!Number.isNaN(value)) weights[binOf(values, 0, count, value)] += entries.weights[i];
      }
    }
    if (entries.values.length < this.#rows) {
      values[count] = Infinity;
      const position = binOf(values, 0, count + 1, 0);
      const zeroWeight =
        this.#weight - (entries.weights?.reduce((a, b) => a + b, 0) ?? entries.values.length);
      values.copyWithin(position + 1, position, count)[position] = 0;
      weights.copyWithin(position + 1, position, count)[position] = Math.max(0, zeroWeight);
      count += 1;
    }
    const length = (rule === 'spark' ? exports.sparkThresholds : exports.balancedThresholds)(
      values.byteOffset,
      weights.byteOffset,
      count,
      bins,
      found.byteOffset,
    );
    return found.subarray(0, length);
  }
}
