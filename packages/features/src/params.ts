import { param, type Param } from '@kindling-ml/core';
import { parseIsoTime } from './dates/iso-time.ts';

export type HandleInvalid = 'error' | 'skip' | 'keep';
export type LabelOrder = 'frequencyDesc' | 'frequencyAsc' | 'alphabetDesc' | 'alphabetAsc';

function handleInvalid(doc: string): Param<HandleInvalid> {
  return param.choice({ doc, choices: ['error', 'skip', 'keep'], default: 'error' });
}

function labelOrder(doc: string): Param<LabelOrder> {
  const choices = ['frequencyDesc', 'frequencyAsc', 'alphabetDesc', 'alphabetAsc'] as const;
  return param.choice({ doc, choices, default: 'frequencyDesc' });
}

const oneColumn = {
  inputCol: param.string({ doc: 'The column to read.' }),
  outputCol: param.string({ doc: 'The column to add.' }),
};

const oneOrManyColumns = {
  ...oneColumn,
  inputCols: param.strings({ doc: 'Several columns to read, in place of inputCol.' }),
  outputCols: param.strings({ doc: 'The columns to add, one for each of inputCols.' }),
};

export const stringIndexerParams = {
  ...oneOrManyColumns,
  handleInvalid: handleInvalid(
    'What to do with a missing or unseen value: refuse it, skip its row, or keep it under the next index.',
  ),
  stringOrderType: labelOrder('Which label gets index 0. Ties in frequency are broken alphabetically.'),
  maxCategories: param.integer({
    doc: 'Only this many of the most frequent labels get an index of their own. Needs handleInvalid "keep".',
    min: 1,
  }),
  minFrequency: param.integer({
    doc: 'Only labels in at least this many rows get an index of their own. Needs handleInvalid "keep".',
    min: 1,
  }),
};

export const indexToStringParams = {
  ...oneColumn,
  labels: param.strings({ doc: "The words for 0, 1, 2… By default, those in the input column's metadata." }),
};

export const vectorAssemblerParams = {
  inputCols: param.strings({ doc: 'The columns of numbers, booleans, dates or vectors to join, in order.' }),
  outputCol: param.string({ doc: 'The column of vectors to add.', default: 'features' }),
  handleInvalid: handleInvalid('What to do with a missing cell: refuse it, skip its row, or keep it as NaN.'),
};

export const oneHotEncoderParams = {
  ...oneOrManyColumns,
  dropLast: param.boolean({ doc: 'Whether the last category is written as all zeros.', default: true }),
  handleInvalid: param.choice({
    doc: 'What to do with a missing or unseen index: refuse it, or keep it as one more category.',
    choices: ['error', 'keep'],
    default: 'error',
  }),
};

export const vectorIndexerParams = {
  ...oneColumn,
  maxCategories: param.integer({
    doc: 'A feature with at most this many distinct values is categorical.',
    default: 20,
    min: 2,
  }),
  handleInvalid: handleInvalid(
    'What to do with a missing or unseen category: refuse it, skip its row, or keep it under the next index.',
  ),
};

export const minMaxScalerParams = {
  ...oneColumn,
  min: param.number({ doc: "What each feature's least value becomes.", default: 0 }),
  max: param.number({ doc: "What each feature's greatest value becomes.", default: 1 }),
};

export const standardScalerParams = {
  ...oneColumn,
  withMean: param.boolean({
    doc: "Whether to subtract each feature's mean. This fills in the zeros of sparse vectors.",
    default: false,
  }),
  withStd: param.boolean({ doc: "Whether to divide by each feature's standard deviation.", default: true }),
};

export const imputerParams = {
  ...oneOrManyColumns,
  strategy: param.choice({
    doc: "Which statistic of a column's other cells fills its missing ones.",
    choices: ['mean', 'median', 'mode'],
    default: 'mean',
  }),
  missingValue: param.custom<number>({
    kind: 'number',
    doc: 'A value that stands for a missing cell. An empty cell is always missing.',
    expects: 'a number or NaN',
    default: NaN,
    parse: (input) => (typeof input === 'number' ? input : undefined),
  }),
  relativeError: param.number({
    doc: "The most by which a median's rank may be off, as a share of the rows. Medians are exact, which meets any bound.",
    default: 0.001,
    min: 0,
    max: 1,
  }),
  indicatorCols: param.strings({
    doc: 'For each input, a column to add that is 1 where the cell was missing. An empty name adds none.',
  }),
};

export const rFormulaParams = {
  formula: param.string({ doc: 'The model in the notation of R, such as "y ~ x + colour".' }),
  featuresCol: param.string({ doc: 'The column of feature vectors to add.', default: 'features' }),
  labelCol: param.string({ doc: 'The column to add for the response.', default: 'label' }),
  offsetCol: param.string({ doc: 'The column to add for a formula with offset(x).', default: 'offset' }),
  censorCol: param.string({
    doc: 'The column to add for a formula with Surv(time, event): 1 where the event happened.',
    default: 'censor',
  }),
  forceIndexLabel: param.boolean({
    doc: 'Whether a response of numbers or booleans is indexed, as one of text always is.',
    default: false,
  }),
  stringIndexerOrderType: labelOrder(
    "The order of a text column's levels, of which the last is the baseline.",
  ),
  coding: param.choice({
    doc: 'Whose design matrix to build. That of R has the first level in alphabetical order as the baseline, and no redundant columns in interactions.',
    choices: ['spark', 'R'],
    default: 'spark',
  }),
  handleInvalid: handleInvalid(
    'What to do with a missing value or an unseen level: refuse it, skip its row, or keep it.',
  ),
};

export const tokenizerParams = oneColumn;

export const hashingTfParams = {
  ...oneColumn,
  numFeatures: param.integer({
    doc: 'The length of the vectors. A power of two spreads the words most evenly.',
    default: 2 ** 18,
    min: 1,
    max: 2 ** 31 - 1,
  }),
  binary: param.boolean({ doc: 'Whether to write 1 in place of every count above 0.', default: false }),
};

export const idfParams = {
  ...oneColumn,
  minDocFreq: param.integer({ doc: 'A term in fewer documents than this weighs 0.', default: 0, min: 0 }),
};

const DATE_PARTS = [
  'time',
  'year',
  'month',
  'dayOfMonth',
  'dayOfWeek',
  'dayOfYear',
  'hour',
  'minute',
] as const;
export type DatePart = (typeof DATE_PARTS)[number];

export const dateFeaturesParams = {
  ...oneColumn,
  missingAs: param.custom<string | undefined, string>({
    kind: 'string',
    doc: 'The date to put in place of a missing one. Without it, a missing date gives NaN.',
    expects: 'a date such as "2024-03-31"',
    default: undefined,
    parse: (input) => (typeof input === 'string' && !Number.isNaN(parseIsoTime(input)) ? input : undefined),
  }),
  parts: param.custom<readonly DatePart[]>({
    kind: 'strings',
    doc: 'The entries of the vector, in order. "time" is in days since 1970; all are in UTC.',
    expects: `a list of different parts among ${DATE_PARTS.join(', ')}`,
    default: Object.freeze(['time', 'year', 'month', 'dayOfMonth', 'dayOfWeek', 'hour'] as const),
    parse: (input) =>
      Array.isArray(input) &&
      input.length > 0 &&
      new Set(input).size === input.length &&
      Array.from(input).every((part) => DATE_PARTS.includes(part))
        ? Object.freeze([...input])
        : undefined,
  }),
};
