import type { Evaluation } from '@kindling-ml/optim';

/** Nothing holds the intercept, so its slope counts as under a ridge this weak. What then passes is worth about as much. */
const INTERCEPT_RIDGE = 1e-6;

/**
 * A bound below the least of a convex loss plus a ridge. Each tangent plane lies below the loss, and so does any average
 * of them. The gradients that a search meets point every way, so their best average is far flatter than the last one,
 * and a weak ridge holds it up far higher. That is minimal residual smoothing (Zhou and Walker, 1994).
 */
export class LowerBound {
  readonly #l2: Float64Array;
  /** The ridge's inverse. */
  readonly #slack: Float64Array;
  /** The averaged plane: its height at zero, and its slopes. */
  #height: number = -Infinity;
  readonly #slopes: Float64Array;
  #value: number = -Infinity;

  constructor(l2: Float64Array) {
    this.#l2 = l2;
    this.#slack = l2.map((penalty) => 1 / (penalty || INTERCEPT_RIDGE));
    this.#slopes = new Float64Array(l2.length);
  }

  get value(): number {
    return this.#value;
  }

  /** Takes the objective at a point, with its ridge. Its loss may be any that is convex and nowhere above the true one. */
  add(point: Float64Array, { value, gradient }: Evaluation): void {
    const [l2, slack, slopes] = [this.#l2, this.#slack, this.#slopes];
    // The old plane plus the ridge, at this point, is `old`, with the gradient `pull`.
    let [old, height, oldSquare, cross, square] = [this.#height, value, 0, 0, 0];
    for (let j = 0; j < l2.length; j++) {
      const ridge = l2[j] * point[j];
      const pull = slopes[j] + ridge;
      const change = gradient[j] - pull;
      old += (slopes[j] + ridge / 2) * point[j];
      height -= (gradient[j] - ridge / 2) * point[j];
      oldSquare += slack[j] * pull * pull;
      cross += slack[j] * pull * change;
      square += slack[j] * change * change;
    }
    if (!Number.isFinite(height + square)) return;
    const share = Math.min(1, Math.max(0, (value - old - cross) / square || 0));
    const mix = (earlier: number, later: number): number =>
      share === 1 ? later : earlier + share * (later - earlier);
    for (let j = 0; j < l2.length; j++) slopes[j] = mix(slopes[j], gradient[j] - l2[j] * point[j]);
    this.#height = mix(this.#height, height);
    this.#value = mix(old, value) - oldSquare / 2 - share * cross - (share * share * square) / 2;
  }
}
