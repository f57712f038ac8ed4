import { copyBlock, slotsFor, usedColumnsOf } from '@kindling-ml/compute/internal';
import {
  KindlingError,
  Matrix,
  deriveSeed,
  featureSpaceOf,
  requireField,
  requireWeight,
  type Dataset,
  type FitContext,
  type Partitions,
} from '@kindling-ml/core';
import { allocate, normalAt } from '@kindling-ml/core/internal';
import { descend, type Objective } from './descend.ts';
import { coefficientLayout, type CoefficientLayout } from './layout.ts';
import type { Machine } from './machine.ts';
import type { MachineSettings } from './params.ts';
import { lossSums, survey, type LossInput, type Problem } from './tasks.ts';
import source from './tasks.ts?bundle';

export interface MachineFit {
  readonly machine: Machine;
  readonly objectiveHistory: number[];
  /** The data, still open. */
  readonly partitions: Partitions;
  readonly problem: Problem;
}

/** The coefficients and their gradient, as doubles, must fit in WebAssembly's 4 GiB. */
const MOST_COEFFICIENTS = 250e6;
const NANOSECONDS_PER_FACTOR = 0.6;

function objectiveOn(partitions: Partitions, input: Omit<LossInput, 'coefficients'>): Objective {
  const { length } = input.layout;
  const slots = slotsFor(partitions, length);
  const shared = slots && allocate(Float64Array, length, 0);
  return (coefficients, sample) => {
    if (shared) copyBlock(shared, coefficients, 0, length);
    return partitions.aggregate(lossSums, { ...input, coefficients: shared ?? coefficients, slots, sample });
  };
}

/** A feature that no row uses can learn nothing, so it gets no random factors to disturb later predictions. */
function startingCoefficients(
  layout: CoefficientLayout,
  isUsed: Uint8Array,
  usedColumns: Int32Array | undefined,
  { factorSize, initStd, seed }: MachineSettings,
): Float64Array {
  const coefficients = new Float64Array(layout.length);
  const stream = deriveSeed(seed, 0);
  for (let j = 0; j < layout.numFeatures; j++) {
    const feature = usedColumns?.[j] ?? j;
    for (let f = 0; f < factorSize && isUsed[feature]; f++)
      coefficients[j * layout.width + f] = initStd * normalAt(stream, feature * factorSize + f);
  }
  return coefficients;
}

function unpack(
  coefficients: Float64Array,
  layout: CoefficientLayout,
  usedColumns: Int32Array | undefined,
  numFeatures: number,
  factorSize: number,
): Machine {
  const { width, linearStart, interceptAt } = layout;
  const [linear, factors] = [new Float64Array(numFeatures), new Float64Array(numFeatures * factorSize)];
  for (let j = 0; j < layout.numFeatures; j++) {
    const feature = usedColumns?.[j] ?? j;
    linear[feature] = coefficients[linearStart + j];
    for (let f = 0; f < factorSize; f++) factors[feature * factorSize + f] = coefficients[j * width + f];
  }
  return {
    numFeatures,
    intercept: coefficients[interceptAt],
    linear,
    factors: new Matrix(numFeatures, factorSize, factors),
  };
}

/** Fits a machine under the logistic loss or the squared error. */
export async function fitMachine(
  data: Dataset,
  context: FitContext,
  settings: MachineSettings,
  isLogistic: boolean,
): Promise<MachineFit> {
  const { featuresCol, labelCol, weightCol, factorSize, maxIter, miniBatchFraction } = settings;
  const space = featureSpaceOf(data, featuresCol);
  const whole = coefficientLayout(space.numFeatures, factorSize);
  if (whole.length > MOST_COEFFICIENTS) {
    throw new KindlingError(
      'TOO_LARGE',
      `${space.numFeatures} features with a factorSize of ${factorSize} need more than ${MOST_COEFFICIENTS} coefficients. Lower either.`,
    );
  }
  const partitions = await context.open(data, {
    columns: [featuresCol, labelCol, weightCol],
    tasks: { source },
    costPerValue: (maxIter * miniBatchFraction + 2) * (2 + NANOSECONDS_PER_FACTOR * whole.width),
  });
  const problem: Problem = { featuresCol, labelCol, weightCol, isLogistic };
  const { largestWeight, leastLabel, largestLabel, isUsed } = await partitions.aggregate(survey, problem);
  requireWeight(largestWeight, weightCol);
  context.progress({ iteration: 0, total: maxIter });

  const isSparse = requireField(data.schema, featuresCol).layout === 'sparse';
  const usedColumns = isSparse ? usedColumnsOf(space.numFeatures, (j) => isUsed[j] > 0) : undefined;
  const layout = usedColumns ? coefficientLayout(usedColumns.length, factorSize) : whole;
  // A constant label is its own prediction, which steps of a fixed size would only circle.
  const isConstant =
    !isLogistic && leastLabel === largestLabel && (settings.fitIntercept || leastLabel === 0);
  const coefficients = isConstant
    ? new Float64Array(layout.length).fill(leastLabel, layout.interceptAt)
    : startingCoefficients(layout, isUsed, usedColumns, settings);
  const objective = objectiveOn(partitions, { ...problem, usedColumns, layout, largestWeight });
  const objectiveHistory = isConstant
    ? [0]
    : await descend(objective, coefficients, layout, settings, context);
  return {
    machine: { ...unpack(coefficients, layout, usedColumns, space.numFeatures, factorSize), ...space },
    objectiveHistory,
    partitions,
    problem,
  };
}
