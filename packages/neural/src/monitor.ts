import { KindlingError, type FitContext } from '@kindling-ml/core';
import type { NetworkSettings } from './params.ts';

/** Follows a fit: it keeps the history, reports progress, and holds the weights to return. */
export class Monitor {
  readonly objectiveHistory: number[] = [];
  readonly validationHistory: number[] = [];
  /** The latest weights or, with early stopping, those of the least validation loss. */
  weights: Float64Array = new Float64Array(0);
  readonly #settings: NetworkSettings;
  readonly #context: FitContext;
  #bestIteration = 0;

  constructor(settings: NetworkSettings, context: FitContext) {
    this.#settings = settings;
    this.#context = context;
  }

  get iteration(): number {
    return this.objectiveHistory.length - 1;
  }

  /** Whether the validation loss has stopped falling. */
  get isPatienceSpent(): boolean {
    return this.iteration - this.#bestIteration >= this.#settings.patience;
  }

  /** Whether a solver should take another step. */
  get wantsMore(): boolean {
    return this.iteration < this.#settings.maxIter && !this.isPatienceSpent;
  }

  /** Takes the starting point, and then the one after each iteration. */
  record(weights: Float64Array, objective: number, validationLoss: number | undefined): void {
    const best = this.validationHistory[this.#bestIteration];
    if (best === undefined && validationLoss === Infinity) {
      throw new KindlingError(
        'FIT_FAILED',
        'The validation loss overflows, because a held-out row lies far outside the training rows. Correct it, or filter it out.',
      );
    }
    this.objectiveHistory.push(objective);
    if (validationLoss !== undefined) this.validationHistory.push(validationLoss);
    if (validationLoss === undefined || best === undefined || validationLoss < best) {
      this.#bestIteration = this.iteration;
      if (this.weights.length !== weights.length) this.weights = new Float64Array(weights.length);
      this.weights.set(weights);
    }
    this.#context.progress({ iteration: this.iteration, total: this.#settings.maxIter, loss: objective });
  }

  /** Takes a better measure of the latest weights' objective. Earlier estimates that were lower are raised to it. */
  correct(objective: number): void {
    const history = this.objectiveHistory;
    history[this.iteration] = objective;
    for (let i = 0; i < history.length; i++) history[i] = Math.max(history[i], objective);
  }

  warnIfUnfinished(hasConverged: boolean): void {
    const { maxIter, initialWeights } = this.#settings;
    const warn = (message: string): void => this.#context.warn('NOT_CONVERGED', message);
    if (this.#bestIteration === 0 && this.iteration > 0 && this.validationHistory[0] > 0 && !initialWeights) {
      warn(
        'no iteration lowered the validation loss, so the weights are the random starting ones. Raise patience, or hold out more rows.',
      );
    } else if (!hasConverged && !this.isPatienceSpent) {
      warn(
        this.iteration < maxIter
          ? `the search found no way down after ${this.iteration} iterations. Raise tol, or try the adam solver.`
          : `the loss had not settled when maxIter (${maxIter}) was reached. Raise maxIter or tol, or use early stopping (validationFraction).`,
      );
    }
  }
}
