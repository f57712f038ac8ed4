import {
  param,
  predictorParams,
  probabilisticClassifierParams,
  sharedParams,
  type ParamValues,
} from '@kindling-ml/core';
import { ACTIVATIONS } from './network.ts';

const networkParams = {
  weightCol: sharedParams.weightCol,
  layers: param.numbers({
    doc: 'The size of every layer, from the features to the outputs. hiddenLayers is the shorter way.',
    min: 1,
    whole: true,
  }),
  hiddenLayers: param.numbers({
    doc: 'The sizes of the hidden layers alone; the data gives the rest. With neither this nor layers, there is one, sized to the data.',
    min: 1,
    whole: true,
  }),
  activation: param.choice({
    doc: 'What hidden units apply to their sums.',
    choices: ACTIVATIONS,
    default: 'sigmoid',
  }),
  solver: param.choice({
    doc: 'L-BFGS or gradient descent on all rows, or Adam on mini-batches.',
    choices: ['l-bfgs', 'gd', 'adam'],
    default: 'l-bfgs',
  }),
  maxIter: param.integer({
    doc: 'The most iterations to run. With adam, each is one pass over the rows.',
    default: 100,
    min: 0,
  }),
  tol: sharedParams.tol(1e-6),
  stepSize: param.number({
    doc: 'With gd, the size of every step. With adam, that of the first ones.',
    default: 0.03,
    above: 0,
  }),
  batchSize: param.integer({
    doc: 'With adam, the mean number of rows per step. By default 128, or as many as keep a pass to 200 steps.',
    min: 1,
  }),
  regParam: param.number({
    doc: 'The strength of the L2 penalty on the weights, biases apart. By default 0 if you give the layers, and else 1 / rows.',
    min: 0,
  }),
  standardization: param.boolean({
    doc: 'Whether the solver and the penalty see rescaled data. The weights are always on the original scale. By default true, except for gd from initialWeights.',
  }),
  validationFraction: param.number({
    doc: 'The share of the rows to hold out for early stopping.',
    default: 0,
    min: 0,
    below: 1,
  }),
  validationIndicatorCol: param.string({
    doc: 'A column that is true in the rows to hold out for early stopping.',
  }),
  patience: param.integer({
    doc: 'Early stopping ends the fit after this many iterations without a lower validation loss.',
    default: 10,
    min: 1,
  }),
  initialWeights: param.numbers({
    doc: "Where to start, laid out as a model's weights are. By default, at random.",
  }),
  blockSize: param.integer({
    doc: 'How many rows are stacked for one matrix product. It changes the speed, and the result only by rounding.',
    default: 128,
    min: 1,
  }),
  seed: sharedParams.seed,
};

export const perceptronClassifierParams = { ...probabilisticClassifierParams, ...networkParams };
export const perceptronRegressorParams = { ...predictorParams, ...networkParams };

export type PerceptronClassifierParams = typeof perceptronClassifierParams;
export type PerceptronRegressorParams = typeof perceptronRegressorParams;
/** What the classifier and the regressor have in common. */
export type NetworkSettings = ParamValues<PerceptronRegressorParams>;

/** What is wrong with params that are each valid, if anything. */
export function conflictIn(settings: NetworkSettings): string | undefined {
  const { layers, hiddenLayers, solver, validationFraction, validationIndicatorCol } = settings;
  const isChanged = (name: keyof typeof networkParams): boolean =>
    settings[name] !== networkParams[name].default;
  if (layers && hiddenLayers)
    return 'layers and hiddenLayers both give the shape of the network. Set only one.';
  if (layers && layers.length < 2)
    return 'layers needs at least the sizes of the input and the output. To give only those between, use hiddenLayers.';
  if (settings.initialWeights && !layers && !hiddenLayers)
    return 'initialWeights needs the shape of its network. Set layers or hiddenLayers.';
  if (isChanged('activation') && (layers?.length === 2 || hiddenLayers?.length === 0))
    return 'activation has no effect without a hidden layer. Add one, or leave it out.';
  if (isChanged('stepSize') && solver === 'l-bfgs')
    return 'stepSize has no effect on l-bfgs, which finds its own. Leave it out, or set solver to "adam" or "gd".';
  if (isChanged('batchSize') && solver !== 'adam')
    return `batchSize has no effect on ${solver}, which uses every row in each step. Leave it out, or set solver to "adam".`;
  if (validationFraction > 0 && validationIndicatorCol)
    return 'validationFraction and validationIndicatorCol both choose the validation rows. Set only one.';
  if (isChanged('patience') && validationFraction === 0 && !validationIndicatorCol)
    return 'patience has no effect without validation rows. Set validationFraction or validationIndicatorCol.';
  return undefined;
}
