import { KindlingError } from '@kindling-ml/core';
import { throwIfCancelled } from '@kindling-ml/core/internal';
import { isLost, lost } from '../wire/link.ts';
import type { Application } from './application.ts';
import type { Worker } from './switchboard.ts';

/** As many as Spark gives a task. */
const MOST_ATTEMPTS = 4;

/** Every result, or the failure of the earliest rows, whichever worker answers sooner. */
export async function inRowOrder<Result>(replies: readonly Promise<Result>[]): Promise<Result[]> {
  return (await Promise.allSettled(replies)).map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}

/** The workers that hold one source's rows. Spark decides where they run, at first and after a loss. */
export class WorkerGroup {
  readonly application: Application;
  /** How many open sessions need the workers. */
  users: number = 0;
  readonly #source: number;
  readonly #digests: string[] = [];
  #workers: readonly (Worker | undefined)[];
  #loading: { readonly done: Promise<void>; readonly cancel: AbortController } | undefined;

  constructor(application: Application, source: number, size: number) {
    this.application = application;
    this.#source = source;
    this.#workers = new Array(size).fill(undefined);
  }

  /**
   * Runs `work` with every worker in place, and again if one is lost meanwhile. The list is the same object
   * for as long as the workers are the same.
   */
  attempt<Result>(
    work: (workers: readonly Worker[]) => Promise<Result>,
    signal: AbortSignal,
  ): Promise<Result> {
    return this.application.run(async () => {
      for (let attempts = 1; ; attempts++) {
        try {
          throwIfCancelled(signal);
          if (this.#missing().length > 0) await this.#load();
          if (this.#missing().length > 0) throw lost('a process on an executor ended');
          throwIfCancelled(signal);
          return await work(this.#workers as readonly Worker[]);
        } catch (error) {
          if (!isLost(error)) throw error;
          if (attempts < MOST_ATTEMPTS) continue;
          throw new KindlingError(
            'WORKER_FAILED',
            `The same work failed ${attempts} times on Spark: ${error.message}. If memory ran out, raise spark.executor.memoryOverhead or add executors. The executors must be able to reach this machine and each other.`,
          );
        }
      }
    }, signal);
  }

  /** Ends the workers, and the job that is starting them. The next use loads the rows again. */
  release(): void {
    this.#loading?.cancel.abort();
    this.#loading = undefined;
    this.application.switchboard.waiting.delete(this.#source);
    for (const worker of this.#workers) worker?.link.close();
  }

  #missing(): number[] {
    return this.#workers.flatMap((worker, slot) => (worker?.link.isOpen ? [] : [slot]));
  }

  #load(): Promise<void> {
    if (!this.#loading) {
      const cancel = new AbortController();
      this.#loading = { done: this.#runLoadJob(cancel.signal), cancel };
    }
    return this.#loading.done;
  }

  async #runLoadJob(signal: AbortSignal): Promise<void> {
    const { waiting } = this.application.switchboard;
    waiting.set(this.#source, (worker) => {
      this.#workers[worker.slot]?.link.close();
      this.#workers = this.#workers.with(worker.slot, worker);
    });
    try {
      await this.application.ask({ type: 'load', source: this.#source, slots: this.#missing() }, signal);
    } catch (error) {
      throw signal.aborted ? lost('the data was released') : error;
    } finally {
      if (!signal.aborted) {
        waiting.delete(this.#source);
        this.#loading = undefined;
      }
    }
    const changed = this.#workers.find(
      (worker) => worker && (this.#digests[worker.slot] ??= worker.digest) !== worker.digest,
    );
    if (!changed) return;
    this.release();
    throw new KindlingError(
      'DATA_CHANGED',
      `Partition ${changed.slot + 1} had to be loaded again, and Spark gave other rows or another order than before. Read the data again. If it comes from a query, add an ORDER BY that leaves no ties, or save its result first.`,
    );
  }
}
