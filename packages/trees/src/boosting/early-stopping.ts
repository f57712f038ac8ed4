/** Follows the held-out loss round by round, and says when to stop and which round to keep. */
export class EarlyStopping {
  readonly history: number[] = [];
  /** How many rounds to keep. */
  bestRound: number = 0;
  readonly #tolerance: number;
  readonly #patience: number | undefined;

  /** With `patience`, any improvement counts. Without it, Spark's rule applies with `tolerance`. */
  constructor(tolerance: number, patience: number | undefined) {
    this.#tolerance = tolerance;
    this.#patience = patience;
  }

  shouldStop(loss: number): boolean {
    const round = this.history.push(loss);
    const improvement = round === 1 ? Infinity : this.history[this.bestRound - 1] - loss;
    if (this.#patience === undefined && improvement < this.#tolerance * Math.max(loss, 0.01)) return true;
    // Engines round the loss differently, which must not decide which round is best.
    if (round === 1 || improvement > 1e-12 * Math.abs(loss)) this.bestRound = round;
    return round - this.bestRound >= (this.#patience ?? Infinity);
  }
}
