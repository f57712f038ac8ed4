import type { Dataset, Engine, OpenRequest, Partitions } from '../engine.ts';
import { KindlingError, throwIfCancelled } from '../errors.ts';
import { requireField } from '../table/access.ts';
import { didYouMean, quote } from '../text.ts';

/** A report from a running fit. */
export interface Progress {
  /** The stage at work, which in a pipeline is one of its stages. */
  readonly algorithm: string;
  /** Steps done. */
  readonly iteration: number;
  /** The most steps that there can be. A fit that converges takes fewer. */
  readonly total: number;
  /** The objective so far, where there is one. */
  readonly loss?: number;
}

/** Something that did not stop a fit but that its user should know, such as `NOT_CONVERGED`. */
export interface FitWarning {
  readonly code: string;
  readonly message: string;
}

export interface FitOptions {
  /** Where to train. By default: the calling thread for small data, and worker threads for large. */
  readonly engine?: Engine;
  /** Cancels the fit, which then rejects with the code `CANCELLED`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Takes the warnings, which otherwise go to `console.warn`. They are also kept on the model. */
  readonly onWarning?: (warning: FitWarning) => void;
}

const OPTION_NAMES: readonly string[] = ['engine', 'signal', 'onProgress', 'onWarning'];

/** How the engines of Node and the browsers refuse a buffer. */
function isOutOfMemory(error: unknown): boolean {
  return error instanceof RangeError && /allocat|out of memory/i.test(error.message);
}

function outOfMemory(algorithm: string, cause: unknown): KindlingError {
  return new KindlingError(
    'TOO_LARGE',
    `${algorithm} needs more memory than there is. Use fewer rows, features or classes.`,
    { cause },
  );
}

/** What a trainer or an evaluator is given to work with. */
export class FitContext {
  readonly #algorithm: string;
  readonly #options: FitOptions;
  readonly #opened: Partitions[] = [];
  readonly #warnings: FitWarning[] = [];

  private constructor(algorithm: string, options: FitOptions) {
    this.#algorithm = algorithm;
    this.#options = options;
  }

  /** Runs `work` with a context, and closes whatever it opened. */
  static async run<Result>(
    algorithm: string,
    options: FitOptions,
    work: (context: FitContext) => Promise<Result>,
  ): Promise<Result> {
    const stray = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
    if (stray !== undefined) {
      const hint = didYouMean(stray, OPTION_NAMES) || ' Params go to the constructor, or to copy.';
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `${quote(stray)} is not one of the options ${OPTION_NAMES.join(', ')}.${hint}`,
      );
    }
    if (options.engine !== undefined && typeof options.engine?.open !== 'function') {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `engine must be what inline() or threads() returns, but is ${quote(options.engine)}.`,
      );
    }
    const context = new FitContext(algorithm, options);
    try {
      throwIfCancelled(options.signal);
      const result = await work(context);
      throwIfCancelled(options.signal);
      return result;
    } catch (error) {
      throw isOutOfMemory(error) ? outOfMemory(algorithm, error) : error;
    } finally {
      for (const partitions of context.#opened) partitions.close();
    }
  }

  /** Options for a fit inside this one. Its warnings become this fit's too. */
  get options(): FitOptions {
    return { ...this.#options, onWarning: (warning) => this.#record(warning) };
  }

  get warnings(): readonly FitWarning[] {
    return this.#warnings;
  }

  /** Opens data that has rows, on the fit's engine, until the fit ends. An unset or empty column name is passed over. */
  async open(
    data: Dataset,
    request: Omit<OpenRequest, 'signal' | 'columns'> & { readonly columns: readonly (string | undefined)[] },
  ): Promise<Partitions> {
    const noRows = (): KindlingError =>
      new KindlingError(
        'NO_ROWS',
        `${this.#algorithm} needs at least one row, but the data has no rows. Check the file, and any filter or split.`,
      );
    if (data.table?.numRows === 0) throw noRows();
    const columns = [...new Set(request.columns)].filter((name): name is string => Boolean(name));
    for (const name of columns) requireField(data.schema, name);
    const { engine = data.engine, signal } = this.#options;
    const partitions = await engine.open(data, { ...request, columns, signal });
    this.#opened.push(partitions);
    if (partitions.numRows === 0) throw noRows();
    return partitions;
  }

  /** Reports a step, and stops the fit if it has been cancelled. */
  progress(step: Omit<Progress, 'algorithm'>): void {
    throwIfCancelled(this.#options.signal);
    this.#options.onProgress?.({ algorithm: this.#algorithm, ...step });
    throwIfCancelled(this.#options.signal);
  }

  /** Warns the user. The code `NOT_CONVERGED` also makes `model.converged` false. */
  warn(code: string, message: string): void {
    this.#record({ code, message: `${this.#algorithm}: ${message}` });
  }

  #record(warning: FitWarning): void {
    if (this.#warnings.some((known) => known.message === warning.message)) return;
    this.#warnings.push(warning);
    if (this.#options.onWarning) this.#options.onWarning(warning);
    else console.warn(`Warning: ${warning.message}`);
  }
}
