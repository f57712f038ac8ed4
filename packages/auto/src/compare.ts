import { KindlingError, type FitOptions } from '@kindling-ml/core';
import type { Candidate } from './candidates.ts';
import { Contest, type Trial } from './contest.ts';
import type { Journal } from './journal.ts';
import type { Choice, Problem } from './problem.ts';
import type { Rows } from './rows.ts';

export interface Comparison {
  readonly best: Choice;
  /** The best first. */
  readonly trials: readonly Trial[];
}

/** The time that is left, and what must be kept back for the two fits that follow the comparison. */
class Clock {
  readonly #deadline: number;
  readonly #refitShare: number;

  constructor(deadline: number, contest: Contest, rowCount: number) {
    const trained = contest.folds.reduce((sum, { train }) => sum + train.length, 0);
    this.#deadline = deadline;
    this.#refitShare = (1.3 * 1.8 * rowCount) / trained;
  }

  /** How long a candidate may run, in milliseconds, and still leave time to refit it or the leader. */
  allowance(leader: Trial): number {
    const left = this.#deadline - performance.now();
    return Math.min(left / (1 + this.#refitShare), left - 1000 * leader.seconds * this.#refitShare);
  }
}

/** Compares candidates on `rows` by cross-validation. `deadline` is on the clock of `performance.now()`. */
export async function compare(
  problem: Problem,
  candidates: readonly Candidate[],
  rows: Rows,
  {
    seed,
    deadline,
    onProgress,
    ...options
  }: FitOptions & { readonly seed: number; readonly deadline: number },
  journal: Journal,
): Promise<Comparison> {
  const contest = new Contest(problem, rows, seed);
  const clock = new Clock(deadline, contest, problem.rows.length);
  const trials: (Trial & Choice)[] = [];
  const faults: KindlingError[] = [];
  const total = candidates.length * contest.folds.length;
  for (const [position, candidate] of candidates.entries()) {
    const name = `${candidate.algorithm} (${candidate.variant})`;
    const allowance = trials.length > 0 ? Math.max(0, Math.floor(clock.allowance(trials[0]))) : Infinity;
    const timeout =
      allowance === 0
        ? AbortSignal.abort()
        : allowance < 2 ** 31
          ? AbortSignal.timeout(allowance)
          : undefined;
    const signal = AbortSignal.any([options.signal, timeout].filter((each) => each !== undefined));
    let iteration = position * contest.folds.length;
    try {
      const onFold = (): void =>
        onProgress?.({ algorithm: 'Comparing models', iteration: ++iteration, total });
      const trial = await contest.run(
        candidate,
        { engine: options.engine, signal, onWarning: () => undefined },
        onFold,
      );
      if (trial) trials.push(trial);
      else journal.decide(`${name} was given up: it was well behind on the first fold.`);
      trials.sort((a, b) => a.loss - b.loss);
    } catch (error) {
      if (!(error instanceof KindlingError) || options.signal?.aborted) throw error;
      faults.push(error);
      journal.decide(
        `${name} was left out: ${error.code === 'CANCELLED' ? 'there was no time for it.' : error.message}`,
      );
    }
  }
  if (trials.length === 0) throw faults[0];
  const [best] = trials;
  const measure = problem.classKeys ? 'log loss' : 'rmse';
  journal.decide(
    `Chose ${best.algorithm} (${best.variant}), which had the least ${measure} in ${contest.folds.length}-fold cross-validation on ${contest.rows.length.toLocaleString('en-US')} rows.`,
  );
  return {
    best,
    trials: trials.map(({ algorithm, variant, params, loss, standardError, seconds }) => ({
      algorithm,
      variant,
      params,
      loss,
      standardError,
      seconds,
    })),
  };
}
