import { param, sharedParams, type Json, type Param } from '@kindling-ml/core';

export const splitParams = {
  seed: sharedParams.seed,
  stratifyCol: param.string({
    doc: 'A column, usually the label, whose values keep their shares in every part.',
  }),
  groupCol: param.string({
    doc: 'A column whose equal values stay in one part, such as the rows of one customer.',
  }),
  timeCol: param.string({
    doc: 'A column of dates or numbers. Models are validated only on rows later than their own.',
  }),
  parallelism: param.integer({ doc: 'How many fits may run at once.', default: 1, min: 1 }),
  collectSubModels: param.boolean({
    doc: 'Whether the model keeps every model that was tried.',
    default: false,
  }),
};

export const foldParams = {
  numFolds: param.integer({ doc: 'How many folds to make.', default: 3, min: 2, max: 10_000 }),
  foldCol: param.string({
    doc: "A column that gives each row's fold, from 0. An empty name leaves it to the seed.",
    default: '',
  }),
  ...splitParams,
};

export const holdOutParams = {
  trainRatio: param.number({ doc: 'The share of rows to train on.', default: 0.75, above: 0, below: 1 }),
  ...splitParams,
};

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

type SavedObject = Readonly<Record<string, Json>>;

function savedStage(doc: string): Param<SavedObject | undefined, SavedObject> {
  return param.custom<SavedObject | undefined, SavedObject>({
    kind: 'json',
    doc,
    expects: "a stage's JSON",
    default: undefined,
    parse: (input) => (isPlainObject(input) ? (input as SavedObject) : undefined),
  });
}

/** A model keeps its search as JSON and not as stages, so that opening it needs no trainer. */
export const searchRecordParams = {
  estimator: savedStage('The estimator that was tuned, as JSON.'),
  evaluator: savedStage('The evaluator that rated the candidates, as JSON.'),
  estimatorParamMaps: param.custom<readonly SavedObject[]>({
    kind: 'json',
    doc: 'The candidates, as values by path.',
    expects: 'a list of at least one object',
    default: [{}],
    parse: (input) =>
      Array.isArray(input) && input.length > 0 && input.every(isPlainObject)
        ? Object.freeze([...input] as SavedObject[])
        : undefined,
  }),
};
