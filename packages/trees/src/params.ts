import {
  param,
  predictorParams,
  probabilisticClassifierParams,
  sharedParams,
  type Param,
} from '@kindling-ml/core';
import { MOST_CATEGORIES, MOST_DEPTH } from './model/tree.ts';

const NAMED_STRATEGIES = ['auto', 'all', 'onethird', 'sqrt', 'log2'];

/** As in Spark, "1" is one feature and "1.0" is all of them. The number 1 could be either, so it is refused. */
function parseStrategy(input: unknown): string | undefined {
  if (input === 1 || (typeof input !== 'string' && typeof input !== 'number')) return undefined;
  const text = String(input).toLowerCase();
  const isCount = /^[1-9]\d*$/.test(text);
  return NAMED_STRATEGIES.includes(text) || isCount || (Number(text) > 0 && Number(text) <= 1)
    ? text
    : undefined;
}

function featureSubsetStrategy(strategy: string): Param<string, string | number> {
  return param.custom({
    kind: 'string',
    doc: 'How many features each node chooses from. "auto" is "sqrt" for a forest of classifiers, "onethird" for one of regressors, and otherwise "all".',
    default: strategy,
    expects: `one of "${NAMED_STRATEGIES.join('", "')}", a count such as "1" or "12", or a share such as "0.5" or "1.0"`,
    parse: parseStrategy,
  });
}

/** -1, 0 or 1 for each feature in order, or for some features by name. */
export type MonotoneConstraints = readonly number[] | Readonly<Record<string, number>>;

function parseConstraints(input: unknown): MonotoneConstraints | undefined {
  if (typeof input !== 'object' || input === null) return undefined;
  const copy =
    Array.isArray(input) || ArrayBuffer.isView(input) ? Array.from(input as number[]) : { ...input };
  const isPlain = Array.isArray(copy) || Object.getPrototypeOf(input) === Object.prototype;
  return isPlain && Object.values(copy).every((sign) => sign === -1 || sign === 0 || sign === 1)
    ? Object.freeze(copy)
    : undefined;
}

export const treeParams = {
  weightCol: sharedParams.weightCol,
  leafCol: param.string({
    doc: "The output column of the leaf that a row reaches in each tree, counted from the tree's left. An empty name drops it.",
    default: '',
  }),
  contributionsCol: param.string({
    doc: "The output column of SHAP values: for each raw score, one per feature and then the score's mean. An empty name drops it.",
    default: '',
  }),
  maxDepth: param.integer({
    doc: 'The most splits between the root and a leaf.',
    default: 5,
    min: 0,
    max: MOST_DEPTH,
  }),
  maxBins: param.integer({
    doc: 'The most ranges into which a continuous feature is cut. Splits fall between them.',
    default: 32,
    min: 2,
    max: MOST_CATEGORIES,
  }),
  minInstancesPerNode: param.integer({
    doc: 'The fewest rows that a split may leave on either side.',
    default: 1,
    min: 1,
  }),
  minWeightFractionPerNode: param.number({
    doc: 'The least share of the total weight that a split may leave on either side.',
    default: 0,
    min: 0,
    below: 0.5,
  }),
  minInfoGain: param.number({
    doc: "The least fall in impurity that a split must give. In Newton boosting, the least total gain, as LightGBM's min_gain_to_split.",
    default: 0,
    min: 0,
  }),
  seed: sharedParams.seed,
};

const classImpurity = param.choice({
  doc: 'The measure of mixed classes that splits reduce.',
  choices: ['gini', 'entropy'],
  default: 'gini',
});

const pruneTree = param.boolean({
  doc: 'Whether to merge sibling leaves that predict the same class, as Spark does. Without it, trees are larger, probabilities finer, and a forest often a little more accurate.',
  default: true,
});

const variance = param.choice({
  doc: 'The measure of spread that splits reduce.',
  choices: ['variance'],
  default: 'variance',
});

const subsamplingRate = param.number({
  doc: 'The share of the rows that each tree is grown on.',
  default: 1,
  above: 0,
  max: 1,
});

export const forestParams = {
  ...treeParams,
  numTrees: param.integer({ doc: 'How many trees to grow.', default: 20, min: 1 }),
  bootstrap: param.boolean({ doc: "Whether a tree's rows are drawn with replacement.", default: true }),
  subsamplingRate,
  featureSubsetStrategy: featureSubsetStrategy('auto'),
};

export const newtonParams = {
  maxLeaves: param.integer({
    doc: 'Newton boosting: the most leaves of a tree, which then makes its best splits first. maxDepth still applies.',
    min: 2,
  }),
  leafL1: param.number({ doc: "Newton boosting: the L1 penalty on a leaf's value.", default: 0, min: 0 }),
  leafL2: param.number({ doc: "Newton boosting: the L2 penalty on a leaf's value.", default: 0, min: 0 }),
  minHessianPerNode: param.number({
    doc: 'Newton boosting: the least sum of Hessians that a split may leave on either side.',
    default: 1e-3,
    min: 0,
  }),
  categorySmoothing: param.number({
    doc: 'Newton boosting: how strongly splits on a feature of many categories distrust the rare ones. 0 turns that off.',
    default: 10,
    min: 0,
  }),
  monotoneConstraints: param.custom<MonotoneConstraints | undefined, MonotoneConstraints>({
    kind: 'json',
    doc: 'Newton boosting: 1 where the prediction may only rise with a feature, -1 where it may only fall, and 0 where it is free.',
    default: undefined,
    expects: 'a list with -1, 0 or 1 for each feature, or an object that gives them by feature name',
    parse: parseConstraints,
  }),
};

export const boostingParams = {
  ...treeParams,
  impurity: variance,
  maxIter: param.integer({ doc: 'The most rounds of boosting.', default: 20, min: 1 }),
  stepSize: param.number({
    doc: 'The learning rate, which shrinks the contribution of each tree.',
    default: 0.1,
    above: 0,
    max: 1,
  }),
  subsamplingRate,
  featureSubsetStrategy: featureSubsetStrategy('all'),
  boostingMethod: param.choice({
    doc: '"gradient" grows Spark\'s trees. "newton" takes second-order steps from a base score, as LightGBM and XGBoost do.',
    choices: ['gradient', 'newton'],
    default: 'gradient',
  }),
  validationIndicatorCol: param.string({
    doc: 'A column that is true for the rows to hold out. The fit stops once their loss stalls, and keeps its best round.',
  }),
  validationFraction: param.number({
    doc: 'The share of the rows to hold out at random for early stopping, in place of validationIndicatorCol.',
    default: 0,
    min: 0,
    below: 1,
  }),
  validationTol: param.number({
    doc: 'Gradient boosting stops at the first round that improves the held-out loss by less than this share.',
    default: 0.01,
    min: 0,
  }),
  earlyStoppingRounds: param.integer({
    doc: 'Stops after this many rounds without a better held-out loss, in place of validationTol. Newton boosting waits 10 if it is not set.',
    min: 1,
  }),
  ...newtonParams,
};

export const decisionTreeClassifierParams = {
  ...probabilisticClassifierParams,
  ...treeParams,
  impurity: classImpurity,
  pruneTree,
};

export const decisionTreeRegressorParams = {
  ...predictorParams,
  ...treeParams,
  impurity: variance,
  varianceCol: param.string({
    doc: "The output column of the variance of the training labels in a row's leaf. An empty name drops it.",
    default: '',
  }),
};

export const randomForestClassifierParams = {
  ...probabilisticClassifierParams,
  ...forestParams,
  impurity: classImpurity,
  pruneTree,
};

export const randomForestRegressorParams = { ...predictorParams, ...forestParams, impurity: variance };

export const gbtClassifierParams = {
  ...probabilisticClassifierParams,
  ...boostingParams,
  lossType: param.choice({ doc: 'The loss to minimise.', choices: ['logistic'], default: 'logistic' }),
};

export const gbtRegressorParams = {
  ...predictorParams,
  ...boostingParams,
  lossType: param.choice({
    doc: 'The loss to minimise. All but "squared" and "absolute" need Newton boosting.',
    choices: ['squared', 'absolute', 'huber', 'quantile', 'poisson', 'tweedie'],
    default: 'squared',
  }),
  huberDelta: param.number({
    doc: "Huber loss: the error, in the label's units, beyond which the loss is linear.",
    default: 1,
    above: 0,
  }),
  quantile: param.number({
    doc: 'Quantile loss: the quantile to predict.',
    default: 0.5,
    above: 0,
    below: 1,
  }),
  variancePower: param.number({
    doc: 'Tweedie loss: the power of the mean to which the variance is proportional.',
    default: 1.5,
    above: 1,
    below: 2,
  }),
};

export type TreeParams = typeof treeParams;
export type BoostingParams = typeof boostingParams;
export type DecisionTreeClassifierParams = typeof decisionTreeClassifierParams;
export type DecisionTreeRegressorParams = typeof decisionTreeRegressorParams;
export type RandomForestClassifierParams = typeof randomForestClassifierParams;
export type RandomForestRegressorParams = typeof randomForestRegressorParams;
export type GBTClassifierParams = typeof gbtClassifierParams;
export type GBTRegressorParams = typeof gbtRegressorParams;
