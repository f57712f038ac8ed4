import type { Rules } from './rules.ts';

/** Scores and gains are uncertain by this share of the terms that cancel in them. */
const ROUNDING = 2e-14;

/** The arithmetic of impurity, on the sums that {@link Rules} describes. A split's gain is the rise in score. */
export class Criterion {
  readonly rules: Rules;

  constructor(rules: Rules) {
    this.rules = rules;
  }

  size(sums: ArrayLike<number>, at: number = 0): number {
    const { numClasses } = this.rules;
    let size = numClasses > 0 ? 0 : sums[at + 1];
    for (let k = 0; k < numClasses; k++) size += sums[at + k];
    return size;
  }

  /** Whether the rows are enough for `nodes` nodes. */
  suffices(sums: ArrayLike<number>, nodes: number): boolean {
    const { hasExtras, width, minSize, minRows, minWeight } = this.rules;
    const size = this.size(sums);
    if (!(size > 0 && size >= nodes * minSize)) return false;
    return !hasExtras || (sums[width - 2] >= nodes * minRows && sums[width - 1] >= nodes * minWeight);
  }

  /** False where no split can succeed, which saves a histogram. */
  canSplit(sums: ArrayLike<number>): boolean {
    const { numClasses } = this.rules;
    let present = 0;
    for (let k = 0; k < numClasses; k++) present += Number(sums[k] > 0);
    return present !== 1 && this.suffices(sums, 2);
  }

  /** The leaf value within bounds that lowers the penalised loss the most. */
  value(sums: ArrayLike<number>, lower: number, upper: number, smoothing: number = 0): number {
    const curvature = sums[1] + this.rules.l2 + smoothing;
    return Math.min(Math.max(curvature > 0 ? this.#shrunk(sums[0]) / curvature : 0, lower), upper);
  }

  /** Minus the size times the impurity, up to a term that is the same for a node and for its two children. */
  score(sums: ArrayLike<number>, lower: number, upper: number, at: number = 0): number {
    const { impurity, numClasses, l2 } = this.rules;
    if (impurity === 'gradient') {
      const value = this.value(sums, lower, upper);
      return value * (2 * this.#shrunk(sums[0]) - (sums[1] + l2) * value);
    }
    const size = this.size(sums, at);
    let score = 0;
    for (let k = at; k < at + numClasses; k++) {
      const weight = sums[k];
      if (impurity === 'gini') score += weight * weight;
      else if (weight > 0) score += weight * Math.log2(weight / size);
    }
    return impurity === 'gini' ? score / size : score;
  }

  /** Gains closer than this, at a node with the given score, are the same but for rounding. */
  noise(sums: ArrayLike<number>, score: number, resolution: number): number {
    const size = this.size(sums);
    return (
      ROUNDING * Math.abs(score) + size * (this.rules.numClasses > 0 ? ROUNDING : resolution * resolution)
    );
  }

  #shrunk(gradient: number): number {
    const { l1 } = this.rules;
    return gradient > l1 ? gradient - l1 : gradient < -l1 ? gradient + l1 : 0;
  }
}
