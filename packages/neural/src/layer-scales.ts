import type { Iterate } from '@kindling-ml/optim/internal';
import { connectionsOf } from './network.ts';

/** A layer's weights or its biases, with fading sums of the squares of their steps and their gradient's changes. */
interface Part {
  readonly start: number;
  readonly end: number;
  steps: number;
  changes: number;
}

const FADING = 0.9;
/** A half would match each part's curvature, but a scale from a few steps is too rough for that. */
const POWER = 0.25;
/** The weights of the features fit noise soonest. Slowing them lowers the held-out error, most of all on few rows. */
const FIRST_LAYER_SHARE = 0.45;

/** Sums over one part of a step and of its change of gradient. It sees only typed arrays, so V8 compiles it once. */
function productsOf(
  weights: Float64Array,
  nextWeights: Float64Array,
  gradient: Float64Array,
  nextGradient: Float64Array,
  start: number,
  end: number,
): Record<'steps' | 'changes' | 'product', number> {
  let [steps, changes, product] = [0, 0, 0];
  for (let i = start; i < end; i++) {
    const step = nextWeights[i] - weights[i];
    const change = nextGradient[i] - gradient[i];
    steps += step * step;
    changes += change * change;
    product += step * change;
  }
  return { steps, changes, product };
}

/**
 * A preconditioner for L-BFGS. The loss curves far more along some layers than others, which one scale for all
 * weights cannot follow. This learns a scale for each layer's weights and for its biases, from the steps so far.
 */
export class LayerScales {
  readonly #parts: Part[];

  constructor(layers: readonly number[]) {
    this.#parts = connectionsOf(layers).flatMap(({ start, biasStart, end }) => [
      { start, end: biasStart, steps: 0, changes: 0 },
      { start: biasStart, end, steps: 0, changes: 0 },
    ]);
  }

  /** Takes in one step on one objective. */
  learn(from: Iterate, to: Iterate): void {
    const squares = this.#parts.map(({ start, end }) =>
      productsOf(from.point, to.point, from.gradient, to.gradient, start, end),
    );
    const curvature = squares.reduce((sum, { product }) => sum + product, 0);
    if (!(curvature > 0)) return;
    this.#parts.forEach((part, i) => {
      part.steps = FADING * part.steps + squares[i].steps / curvature;
      part.changes = FADING * part.changes + squares[i].changes / curvature;
    });
  }

  readonly apply = (vector: Float64Array): Float64Array => {
    for (const { start, end, steps, changes } of this.#parts) {
      const ratio = steps / changes;
      const scale =
        (ratio > 0 && ratio < Infinity ? ratio ** POWER : 1) * (start === 0 ? FIRST_LAYER_SHARE : 1);
      for (let i = start; i < end; i++) vector[i] *= scale;
    }
    return vector;
  };
}
