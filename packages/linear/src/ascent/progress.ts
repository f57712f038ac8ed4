import type { MinimizeOptions, Minimum } from '@kindling-ml/optim';
import { History } from '@kindling-ml/optim/internal';

/** In a method that takes many small steps, an iteration cuts the duality gap to this share. */
export const GAP_SHARE = 0.1;
/** A gap below this share of the objective is rounding. */
const LEAST_GAP = 1e-13;
/** Lets an objective whose minimum is 0 converge. */
const LEAST_SCALE = 1e-6;

type Reached = Pick<Minimum, 'point' | 'value'>;

/** The lowest point of a fit so far, and its history. Dual methods do not lower the objective at every iteration. */
export class Progress {
  /** The duality gap that is small enough, as a share of {@link scaleOf}. */
  readonly tol: number;
  readonly #history: History;
  #best: Reached;

  constructor(start: Reached, options: MinimizeOptions) {
    this.tol = Math.max(options.tol, LEAST_GAP);
    this.#history = new History(options);
    this.#best = start;
    this.endIteration();
  }

  get iterations(): number {
    return this.#history.iterations;
  }

  get isExhausted(): boolean {
    return this.#history.isExhausted;
  }

  scaleOf(value: number): number {
    return Math.max(value, LEAST_SCALE);
  }

  offer({ point, value }: Reached): void {
    if (value <= this.#best.value) this.#best = { point, value };
  }

  endIteration(): void {
    this.#history.record(this.#best.value);
  }

  finish(converged: boolean): Minimum {
    return this.#history.finish(this.#best.point, converged);
  }
}
