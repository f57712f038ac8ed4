import { KindlingError, type FitOptions } from '@kindling-ml/core';
import { didYouMean, quote } from '@kindling-ml/core/internal';

export type LearningTask = 'classification' | 'regression' | 'survival';

export interface AutoOptions extends FitOptions {
  /** The column to learn. Give this or `formula`. */
  readonly label?: string;
  /** An R formula, which then decides the label and the features. */
  readonly formula?: string;
  /** A registered algorithm to use, instead of comparing several. */
  readonly algorithm?: string;
  /** Params for the algorithm. Without `algorithm`, only those that take them are compared. */
  readonly params?: Readonly<Record<string, unknown>>;
  /** The column of row weights. */
  readonly weight?: string;
  /** Columns that must not be features. */
  readonly ignore?: readonly string[];
  /** Overrides the task that the label's values suggest. */
  readonly task?: 'classification' | 'regression';
  /** The seed of the splits and of the models. Default 0. */
  readonly seed?: number;
  /** Seconds to finish within. One quick model is always fitted, however little time there is. */
  readonly time?: number;
  /** For a label of booleans: the words in which to predict false and true. */
  readonly booleanWords?: readonly [whenFalse: string, whenTrue: string];
}

const NAMES: readonly (keyof AutoOptions)[] = [
  'label',
  'formula',
  'algorithm',
  'params',
  'weight',
  'ignore',
  'task',
  'seed',
  'time',
  'booleanWords',
  'engine',
  'signal',
  'onProgress',
  'onWarning',
];

export function refuseOption(fault: string): never {
  throw new KindlingError('INVALID_ARGUMENT', fault);
}

export function checkOptions(options: AutoOptions): void {
  for (const name of Object.keys(options ?? {})) {
    if (!NAMES.includes(name as keyof AutoOptions))
      refuseOption(`autoFit has no option ${quote(name)}.${didYouMean(name, NAMES)}`);
  }
  const { label, formula, algorithm, ignore, task, seed = 0, time } = options ?? {};
  if ((label === undefined) === (formula === undefined))
    refuseOption('Say what to learn: give either a label or a formula.');
  if (task !== undefined && task !== 'classification' && task !== 'regression') {
    refuseOption(`The task must be "classification" or "regression", but is ${quote(task)}.`);
  }
  if (!Number.isSafeInteger(seed)) refuseOption(`The seed must be a whole number, but is ${quote(seed)}.`);
  if (time !== undefined && !(time > 0))
    refuseOption(`The time must be a positive number of seconds, but is ${quote(time)}.`);
  if (time !== undefined && (algorithm ?? formula) !== undefined) {
    refuseOption(
      'The time limits the comparison of models, and with an algorithm or a formula there is none. Leave it out.',
    );
  }
  if (formula !== undefined && ignore?.length)
    refuseOption('A formula chooses its own columns. Leave one out with "- name" instead of ignoring it.');
}
