import { usedColumnsOf } from '@kindling-ml/compute/internal';
import {
  KindlingError,
  classSpaceOf,
  featureSpaceOf,
  requireField,
  requireWeight,
  type Dataset,
  type FeatureSpace,
  type FitContext,
  type Partitions,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { costPerValue } from './cost.ts';
import { Monitor } from './monitor.ts';
import { narrowed } from './narrowing.ts';
import { weightCount, type Network } from './network.ts';
import { NetworkObjective } from './objective.ts';
import { conflictIn, type NetworkSettings } from './params.ts';
import type { Problem } from './rows.ts';
import {
  identityScaling,
  rangeScaling,
  standardScaling,
  toOriginalScale,
  toTrainingScale,
  type Scaling,
} from './scaling.ts';
import { SOLVERS } from './solvers.ts';
import { defaultUnits, randomWeights } from './starting-point.ts';
import { momentSums, survey, type Survey } from './tasks.ts';
import source from './tasks.ts?bundle';

export interface NetworkRequest {
  readonly settings: NetworkSettings & { readonly thresholds?: readonly number[] };
  readonly isClassifier: boolean;
  /** Refuses the params in the estimator's name. */
  readonly refuse: (fault: string) => never;
}

export interface NetworkFit {
  readonly network: Network & FeatureSpace;
  readonly objectiveHistory: Float64Array;
  readonly validationHistory?: Float64Array;
  /** The data, still open. */
  readonly partitions: Partitions;
  readonly problem: Problem;
}

/** L-BFGS keeps some 25 copies of a large network's weights, so more than this would not fit in memory. */
const MOST_WEIGHTS = 50e6;

function checkGivenLayers({ settings, isClassifier, refuse }: NetworkRequest, numFeatures: number): void {
  const { layers, featuresCol } = settings;
  if (layers && layers[0] !== numFeatures) {
    refuse(
      `layers starts with ${layers[0]}, but column ${quote(featuresCol)} has vectors of length ${numFeatures}. Start it with ${numFeatures}, or use hiddenLayers.`,
    );
  }
  if (layers && !isClassifier && layers.at(-1) !== 1)
    refuse(
      `layers ends in ${layers.at(-1)}, but a regressor has one output. End it in 1, or use hiddenLayers.`,
    );
}

function checkRows({ settings, refuse }: NetworkRequest, found: Survey): void {
  const { validationIndicatorCol, validationFraction, weightCol } = settings;
  requireWeight(found.largestWeight, weightCol);
  if (!validationIndicatorCol && validationFraction === 0) return;
  if (found.trainingRows > 0 && found.validationRows > 0) return;
  const cause = validationIndicatorCol
    ? `column ${quote(validationIndicatorCol)}`
    : `validationFraction ${validationFraction}`;
  refuse(
    `${cause} leaves ${found.trainingRows} rows for training and ${found.validationRows} for validation. Early stopping needs some of each.`,
  );
}

function chooseLayers(
  data: Dataset,
  request: NetworkRequest,
  numFeatures: number,
  found: Survey,
): readonly number[] {
  const { settings, isClassifier, refuse } = request;
  const { initialWeights, thresholds } = settings;
  const outputs = isClassifier
    ? Math.max(2, classSpaceOf(data, settings.labelCol, found.largestLabel + 1).numClasses)
    : 1;
  const hidden = settings.hiddenLayers ?? [defaultUnits(found.trainingRows, numFeatures, outputs)];
  const layers = settings.layers ?? Object.freeze([numFeatures, ...hidden, outputs]);
  const count = weightCount(layers);
  if (count > MOST_WEIGHTS) {
    throw new KindlingError(
      'TOO_LARGE',
      `The layers ${quote(layers)} have ${count} weights, and the most is ${MOST_WEIGHTS}. Use smaller layers or fewer features.`,
    );
  }
  if (initialWeights && initialWeights.length !== count)
    refuse(
      `initialWeights has ${initialWeights.length} values, but the layers ${quote(layers)} have ${count} weights.`,
    );
  if (thresholds && thresholds.length !== layers.at(-1))
    refuse(
      `thresholds has ${thresholds.length} values, but there are ${layers.at(-1)} classes. Give one for each.`,
    );
  return layers;
}

/** From a table to a network's weights. */
export async function fitNetwork(
  data: Dataset,
  context: FitContext,
  request: NetworkRequest,
): Promise<NetworkFit> {
  const { settings, isClassifier } = request;
  const { featuresCol, labelCol, weightCol, validationIndicatorCol, validationFraction, seed } = settings;
  const { activation, blockSize, initialWeights, solver } = settings;
  const conflict = conflictIn(settings);
  if (conflict) request.refuse(conflict);
  const problem = {
    featuresCol,
    labelCol,
    weightCol,
    validationIndicatorCol,
    validationFraction,
    seed,
    isClassifier,
  };
  const columns = [featuresCol, labelCol, weightCol, validationIndicatorCol];
  const space = featureSpaceOf(data, featuresCol);
  checkGivenLayers(request, space.numFeatures);
  const partitions = await context.open(data, {
    columns,
    tasks: { source },
    costPerValue: costPerValue(settings, space.numFeatures, data.table),
  });
  const found = await partitions.aggregate(survey, { ...problem, outputs: settings.layers?.at(-1) });
  checkRows(request, found);
  const layers = chooseLayers(data, request, space.numFeatures, found);

  const { trainingRows, largestWeight } = found;
  const ranged = {
    features: rangeScaling(found.features, trainingRows),
    label: rangeScaling(found.label, trainingRows),
  };
  const totals = await partitions.aggregate(momentSums, { ...problem, ...ranged, largestWeight });
  const isScaled = settings.standardization ?? !(solver === 'gd' && initialWeights);
  const scalingOf = (part: 'features' | 'label', isWanted: boolean): Scaling =>
    isWanted
      ? standardScaling(found[part], totals[part], trainingRows, totals.trainingWeight)
      : identityScaling(found[part].counts.length);
  const scalings = {
    features: scalingOf('features', isScaled),
    label: scalingOf('label', isScaled && !isClassifier),
    hiddenShift: isScaled && activation === 'sigmoid' ? 0.5 : 0,
  };

  const start = initialWeights
    ? toTrainingScale(Float64Array.from(initialWeights), layers, scalings)
    : randomWeights({ layers, activation }, seed, {
        feature: (j) => ranged.features.factors[j] === 0,
        label: !isClassifier && ranged.label.factors[0] === 0,
      });
  const mayNarrow = !initialWeights && requireField(data.schema, featuresCol).layout === 'sparse';
  const usedColumns = mayNarrow
    ? usedColumnsOf(space.numFeatures, (j) => found.features.counts[j] > 0)
    : undefined;
  const searched = narrowed({ layers, scalings, start }, usedColumns);
  const plan = {
    layers: searched.layers,
    scalings: searched.scalings,
    activation,
    isClassifier,
    blockSize,
    largestWeight,
  };
  const regParam = settings.regParam ?? (settings.layers || settings.hiddenLayers ? 0 : 1 / trainingRows);
  const objective = new NetworkObjective(partitions, { problem, usedColumns, plan }, totals, regParam);
  const monitor = new Monitor(settings, context);
  const search = {
    objective,
    monitor,
    settings,
    layers: searched.layers,
    trainingRows,
    trainingWeight: totals.trainingWeight,
  };
  const hasConverged = await SOLVERS[solver](searched.start, search);
  const weights = toOriginalScale(searched.widen(monitor.weights), layers, scalings);
  if (!weights.every(Number.isFinite))
    throw new KindlingError(
      'FIT_FAILED',
      'The weights overflow on the scale of the data. Scale the features and the label.',
    );
  monitor.warnIfUnfinished(hasConverged);
  return {
    network: { ...space, layers, activation, weights },
    objectiveHistory: Float64Array.from(monitor.objectiveHistory),
    validationHistory: found.validationRows > 0 ? Float64Array.from(monitor.validationHistory) : undefined,
    partitions,
    problem,
  };
}
