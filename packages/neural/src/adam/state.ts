import { copyBlock, type Workspace } from '@kindling-ml/compute/internal';
import { connectionsOf } from '../network.ts';
import { FLOAT, kernel, type Exports } from '../perceptron-kernel.ts';

const DECAY = { mean: 0.9, square: 0.999 };
/** So many sums are brought in at a time, which stay in cache. */
const BLOCK = 4096;

/** What the steps of one pass over the rows have in common. */
export interface Pass {
  readonly epoch: number;
  /** The number of batches. */
  readonly count: number;
  readonly epochs: number;
  readonly stepSize: number;
  readonly regParam: number;
  /** Turns a batch's sums into means. */
  readonly factor: number;
  readonly isRounded: boolean;
}

type Arrays = Record<'weights' | 'means' | 'squares' | 'penalties', [Float32ArrayConstructor, number]> &
  Record<'sums' | 'amounts', [Float64ArrayConstructor, number]>;

/** What Adam remembers about the weights from `start` to `end`. */
export class AdamState {
  readonly #space: Workspace<Exports, Arrays>;
  readonly #weights: Float32Array;
  readonly #start: number;

  /** Each step writes its part of `weights`. */
  constructor(
    weights: Float32Array,
    layers: readonly number[],
    regParam: number,
    start: number,
    end: number,
  ) {
    const own: [Float32ArrayConstructor, number] = [Float32Array, 4 * Math.ceil((end - start) / 4)];
    const block: [Float64ArrayConstructor, number] = [Float64Array, BLOCK];
    this.#space = kernel.workspace<Arrays>({
      weights: own,
      means: own,
      squares: own,
      penalties: own,
      sums: block,
      amounts: block,
    });
    this.#weights = weights.subarray(start, end);
    this.#start = start;
    const { arrays } = this.#space;
    arrays.weights.set(this.#weights);
    for (const connection of connectionsOf(layers))
      arrays.penalties.fill(
        regParam,
        Math.max(0, connection.start - start),
        Math.max(0, connection.biasStart - start),
      );
  }

  /**
   * Steps by the sum of some gradients of batch `index`. Returns these weights' part of the penalty before the step,
   * or NaN if the gradient has overflowed.
   */
  step(
    gradients: readonly Float64Array[],
    { epoch, count, epochs, stepSize, factor }: Pass,
    index: number,
  ): number {
    const { exports, arrays } = this.#space;
    const { weights, means, squares, penalties, sums, amounts } = arrays;
    const taken = epoch * count + index;
    // The step also falls to 0 over all the epochs, so that a fit ends without the noise of its batches.
    const meanFactor = (stepSize * (1 - taken / (count * epochs))) / (1 - DECAY.mean ** (taken + 1));
    const squareFactor = 1 / (1 - DECAY.square ** (taken + 1));
    let penalty = 0;
    for (let first = 0; first < this.#weights.length; first += BLOCK) {
      const length = Math.min(BLOCK, this.#weights.length - first);
      gradients.forEach((gradient, i) => {
        copyBlock(i > 0 ? amounts : sums, gradient, this.#start + first, this.#start + first + length);
        if (i > 0) exports.addSums(sums.byteOffset, amounts.byteOffset, length);
      });
      // The spare places at the end then stay 0.
      sums.fill(0, length, length + 3);
      const skip = FLOAT * first;
      // prettier-ignore
      penalty += exports.stepAdam(weights.byteOffset + skip, means.byteOffset + skip, squares.byteOffset + skip,
        penalties.byteOffset + skip, sums.byteOffset, length, factor, meanFactor, squareFactor);
    }
    copyBlock(this.#weights, weights, 0, this.#weights.length);
    return penalty / 2;
  }
}
