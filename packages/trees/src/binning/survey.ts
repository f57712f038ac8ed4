import {
  checkFeatures,
  checkedLabels,
  checkedNumbers,
  checkedWeights,
  deriveSeed,
  randomAt,
  vectorsOf,
  type Partition,
  type Task,
  type VectorColumn,
} from '@kindling-ml/core';
import { invalidFeature } from '@kindling-ml/core/internal';
import { labelRuleOf, type Loss } from '../model/losses.ts';
import { censusOf } from './binning-kernel.ts';
import { guessBundles } from './bundles.ts';

/** The streams of a fit's seed that are not a tree's. Trees count up from 0. */
export const STREAMS = { heldOut: -1, binSample: -2 } as const;

/** What a row is for. One with no weight takes no part. */
export const ROLES = { unused: 0, training: 1, heldOut: 2 } as const;

export interface SurveyInput {
  readonly featuresCol: string;
  readonly labelCol: string;
  readonly weightCol?: string;
  readonly validationIndicatorCol?: string;
  readonly validationFraction: number;
  readonly seed: number;
  /** Decides which labels are acceptable. Under "logistic" they are classes. */
  readonly lossType: Loss['type'];
  readonly categorical: ReadonlySet<number>;
}

/** A partition's checked columns, other than the features. */
export interface Targets {
  readonly firstRow: number;
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
  readonly roles: Uint8Array;
}

/** Facts about the data. `rows`, `weight`, `labelSum` and `classWeights` count the training rows only. */
export interface Survey {
  rows: number;
  weight: number;
  labelSum: number;
  classWeights: number[];
  heldOutWeight: number;
  leastLabel: number;
  greatestLabel: number;
  /** Whether some weight is neither 0 nor 1. */
  isWeighted: boolean;
  /** Missing values count. */
  nonzeros: number;
  /** About how many bundles the features would make. */
  bundles: number;
  /** The features that are missing somewhere. */
  incomplete: Set<number>;
}

/** The label nearest to 0, or 0 if they lie on both sides. Measuring from it is exact for whole numbers. */
export function originOf({ leastLabel, greatestLabel }: Survey): number {
  return Math.min(Math.max(0, leastLabel), greatestLabel);
}

export function targetsOf(partition: Partition): Targets {
  return partition.state.get('targets') as Targets;
}

export function nonzerosOf(partition: Partition): number {
  return partition.state.get('nonzeros') as number;
}

function readTargets(partition: Partition, input: SurveyInput): Targets {
  const { validationIndicatorCol, validationFraction } = input;
  const { firstRow, numRows } = partition;
  const labels = checkedLabels(partition, input.labelCol, labelRuleOf(input.lossType));
  const weights = checkedWeights(partition, input.weightCol);
  const indicators =
    validationIndicatorCol &&
    checkedNumbers(partition, validationIndicatorCol, {
      accepts: (value) => value === 0 || value === 1,
      advice: 'A validation indicator must be true (1) for a held-out row, and false (0) for the others.',
    });
  const seed = deriveSeed(input.seed, STREAMS.heldOut);
  const roles = new Uint8Array(numRows).fill(ROLES.training);
  for (let row = 0; (weights || indicators || validationFraction > 0) && row < numRows; row++) {
    if (weights?.[row] === 0) roles[row] = ROLES.unused;
    else if (indicators ? indicators[row] : randomAt(seed, firstRow + row) < validationFraction)
      roles[row] = ROLES.heldOut;
  }
  return { firstRow, labels, weights, roles };
}

/** Where `addTargets` keeps each of its totals. */
const [ROWS, WEIGHT, LABEL_SUM, HELD_OUT_WEIGHT, LEAST, GREATEST, ODD_WEIGHTS] = [0, 1, 2, 3, 4, 5, 6];

// These two loops stand alone and see only typed arrays, so V8 compiles each once and keeps it from fit to fit.

function addTargets(
  labels: Float64Array,
  weights: Float64Array | undefined,
  roles: Uint8Array,
  totals: Float64Array,
): void {
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    const weight = weights ? weights[row] : 1;
    if (roles[row] === ROLES.heldOut) totals[HELD_OUT_WEIGHT] += weight;
    if (roles[row] !== ROLES.training) continue;
    totals[ROWS] += 1;
    totals[WEIGHT] += weight;
    totals[LABEL_SUM] += weight * label;
    if (label < totals[LEAST]) totals[LEAST] = label;
    if (label > totals[GREATEST]) totals[GREATEST] = label;
    if (weight !== 1) totals[ODD_WEIGHTS] += 1;
  }
}

/** Returns how many classes there are, with those of rows that do not train. */
function addClasses(
  labels: Float64Array,
  weights: Float64Array | undefined,
  roles: Uint8Array,
  sums: Float64Array,
): number {
  let greatest = 0;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row] | 0;
    if (label > greatest) greatest = label;
    if (roles[row] === ROLES.training) sums[label] += weights ? weights[row] : 1;
  }
  return greatest + 1;
}

function surveyTargets(
  { labels, weights, roles }: Targets,
  hasClasses: boolean,
): Omit<Survey, 'nonzeros' | 'bundles' | 'incomplete'> {
  const totals = Float64Array.of(0, 0, 0, 0, Infinity, -Infinity, 0);
  addTargets(labels, weights, roles, totals);
  const classSums = new Float64Array(hasClasses ? Math.max(0, totals[GREATEST]) + 1 : 0);
  const numClasses = hasClasses ? addClasses(labels, weights, roles, classSums) : 0;
  return {
    rows: totals[ROWS],
    weight: totals[WEIGHT],
    labelSum: totals[LABEL_SUM],
    classWeights: Array.from({ length: numClasses }, (_, k) => classSums[k] ?? 0),
    heldOutWeight: totals[HELD_OUT_WEIGHT],
    leastLabel: totals[LEAST],
    greatestLabel: totals[GREATEST],
    isWeighted: totals[ODD_WEIGHTS] > 0,
  };
}

function incompleteFeatures(features: VectorColumn): Set<number> {
  const { values, size } = features;
  const found = new Set<number>();
  if (features.layout === 'sparse') {
    for (let at = 0; at < values.length; at++) if (values[at] !== values[at]) found.add(features.indices[at]);
    return found;
  }
  // A NaN stays in a sum, so no value needs a branch.
  const sums = new Float64Array(size);
  for (let start = 0; start < values.length; start += size)
    for (let feature = 0; feature < size; feature++) sums[feature] += 0 * values[start + feature];
  sums.forEach((sum, feature) => Number.isNaN(sum) && found.add(feature));
  return found;
}

function checkCategories(partition: Partition, features: VectorColumn, input: SurveyInput): void {
  const { values, size } = features;
  const check = (at: number): void => {
    if (!(values[at] < 0 || Math.floor(values[at]) < values[at])) return;
    const advice = 'That feature is marked as categorical, so it must hold indices: 0, 1, 2…';
    throw invalidFeature(partition, input.featuresCol, features, at, advice);
  };
  const categorical = [...input.categorical];
  if (features.layout === 'sparse') {
    for (let at = 0; at < values.length; at++) if (input.categorical.has(features.indices[at])) check(at);
  } else {
    for (let start = 0; start < values.length; start += size)
      for (const feature of categorical) check(start + feature);
  }
}

/** Checks every column, and keeps the partition's {@link Targets}. */
export const survey: Task<SurveyInput, Survey> = {
  name: 'survey',
  run(partition, input) {
    const features = vectorsOf(partition, input.featuresCol);
    const { nonzeros, isFinite } = censusOf(features.values);
    if (!isFinite) checkFeatures(partition, input.featuresCol, features, true);
    if (input.categorical.size > 0) checkCategories(partition, features, input);
    const targets = readTargets(partition, input);
    partition.state.set('targets', targets).set('nonzeros', nonzeros);
    const incomplete = isFinite ? new Set<number>() : incompleteFeatures(features);
    const bundles = guessBundles(features, nonzeros);
    return { ...surveyTargets(targets, input.lossType === 'logistic'), nonzeros, bundles, incomplete };
  },
  merge: (a, b) => ({
    rows: a.rows + b.rows,
    weight: a.weight + b.weight,
    labelSum: a.labelSum + b.labelSum,
    classWeights: Array.from(
      { length: Math.max(a.classWeights.length, b.classWeights.length) },
      (_, k) => (a.classWeights[k] ?? 0) + (b.classWeights[k] ?? 0),
    ),
    heldOutWeight: a.heldOutWeight + b.heldOutWeight,
    leastLabel: Math.min(a.leastLabel, b.leastLabel),
    greatestLabel: Math.max(a.greatestLabel, b.greatestLabel),
    isWeighted: a.isWeighted || b.isWeighted,
    nonzeros: a.nonzeros + b.nonzeros,
    bundles: Math.max(a.bundles, b.bundles),
    incomplete: new Set([...a.incomplete, ...b.incomplete]),
  }),
};
