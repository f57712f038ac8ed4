// Other tables for a workload, to show that a gain does not rest on one.
import { vectorsOf, type DenseColumn } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { spreadsOf } from './objective.ts';
import {
  FACTORS_WIDTH,
  articles,
  binary,
  correlated,
  counted,
  factors,
  graded,
  longDecimals,
  noisy,
  nonlinear,
  rare,
  records,
  series,
  withCategories,
  type LabelOf,
} from './synthetic.ts';
import type { Workload } from './workloads.ts';

/** A workload in another shape; undefined if it has no such shape. */
type Reshape = (workload: Workload) => Workload | undefined;

const LEVELS_KEPT = 10;

export function withWidth(workload: Workload, width: number): Workload {
  const layers = workload.params?.layers as number[] | undefined;
  return {
    ...workload,
    width,
    params: layers ? { ...workload.params, layers: layers.with(0, width) } : workload.params,
  };
}

/** Gives entry `j` of a row, from that row's standardised features. */
type Recode = (standardised: (j: number) => number, j: number) => number;

function recoded(recode: Recode): Reshape {
  return (workload) => {
    if (!workload.algorithm || workload.width === 1 || workload.params?.standardization === false)
      return undefined;
    const generate: Workload['generate'] = (rows, size) => {
      const data = workload.generate(rows, size);
      const features = vectorsOf(data.table, 'features') as DenseColumn;
      const { means, deviations } = spreadsOf(features);
      const values = allocate(Float64Array, rows * size);
      for (let at = 0; at < values.length; at += size) {
        const standardised = (j: number): number => (features.values[at + j] - means[j]) / deviations[j];
        for (let j = 0; j < size; j++) values[at + j] = recode(standardised, j);
      }
      return data.withColumn('features', { ...features, values });
    };
    return { ...workload, generate };
  };
}

/** Every tenth feature, cut into eleven levels of which the lowest is left out. The outer levels are rare. */
const oneHot: Recode = (standardised, j) => {
  const level = Math.floor(2.5 * standardised(j - (j % LEVELS_KEPT)) + 4.5);
  return Number(Math.min(level, LEVELS_KEPT - 1) === j % LEVELS_KEPT);
};

/** A hundred recoded features, for the trees. */
function hundredOf(recode: Recode): Reshape {
  return (workload) =>
    workload.family === 'trees' ? recoded(recode)({ ...workload, rows: 200_000, width: 100 }) : undefined;
}

/** The workloads that are run on text, and the params that suit it. */
const ON_TEXT: Readonly<Record<string, Workload['params']>> = {
  'logistic-sparse': { regParam: 1e-5 },
  'elastic-net': { regParam: 1e-4, standardization: false },
  'linear-svc': { regParam: 1e-4, standardization: false },
  gbt: { minInstancesPerNode: 20 },
  'random-forest': {},
  'naive-bayes': {},
};

function onText(workload: Workload, labelOf: LabelOf): Workload {
  const params = { ...workload.params, ...ON_TEXT[workload.name] };
  return {
    ...workload,
    rows: 20_000,
    width: 50_000,
    params,
    generate: (rows, width) => articles(rows, width, labelOf),
  };
}

/** A shape that only some workloads have, as what it changes in each. */
function only(changes: Readonly<Record<string, Partial<Workload>>>): Reshape {
  return (workload) => {
    const change = changes[workload.name];
    return change && { ...workload, ...change, params: { ...workload.params, ...change.params } };
  };
}

const WIDE = { rows: 20_000, width: 1000 };
const SQUARISH = { rows: 5000, width: 1000 };
const GENES = { rows: 400, width: 20_000, params: { regParam: 0.01 } };
const LIKE_LIGHTGBM = { params: { maxLeaves: 31, maxDepth: 30, minInstancesPerNode: 20 } };
const RARE: Partial<Workload> = { generate: (rows, width) => correlated(rows, width, rare) };
const onFactors = (labelOf: LabelOf, params: Workload['params'] = {}): Partial<Workload> => ({
  rows: 200_000,
  width: FACTORS_WIDTH,
  params,
  generate: (rows, width) => factors(rows, width, labelOf),
});
const UNSCALED = { regParam: 1e-3, standardization: false };
const LEVELS = [3, 10, 50, 100, 300, 1000, 5000];
const GRADED = { rows: 50_000, metric: 'errorRate' } as const;

export const SHAPES: Readonly<Record<string, Reshape>> = {
  'few-rows': (workload) => ({ ...workload, rows: workload.rows / 10 }),
  'many-rows': (workload) => ({ ...workload, rows: workload.rows * 10 }),
  'few-columns': (workload) =>
    workload.width > 1 ? withWidth(workload, Math.ceil(workload.width / 5)) : undefined,
  'many-columns': (workload) =>
    workload.width > 1 ? { ...withWidth(workload, workload.width * 5), rows: workload.rows / 5 } : undefined,
  short: (workload) =>
    workload.algorithm === 'LinearRegression'
      ? { ...withWidth(workload, 4000), rows: 1000, params: { ...workload.params, regParam: 0.02 } }
      : undefined,
  skewed: recoded((standardised, j) => Math.exp(standardised(j))),
  'one-hot': recoded(oneHot),
  mixed: hundredOf((standardised, j) => (j < LEVELS_KEPT ? standardised(j) : oneHot(standardised, j))),
  flags: hundredOf((standardised, j) => Number(standardised(j) > 0.5)),
  'rare-class': only({ 'logistic-dense': RARE, 'linear-svc': RARE }),
  text: (workload) => ON_TEXT[workload.name] && onText(workload, workload.metric === 'rmse' ? noisy : binary),
  topics: (workload) =>
    ['logistic-sparse', 'naive-bayes'].includes(workload.name)
      ? { ...onText(workload, graded), metric: 'errorRate' }
      : undefined,
  factors: only({
    'logistic-dense': onFactors(binary, UNSCALED),
    'elastic-net': onFactors(noisy, UNSCALED),
    'linear-normal': onFactors(noisy, UNSCALED),
    poisson: onFactors(counted),
    'linear-svc': onFactors(binary, UNSCALED),
    gbt: onFactors(binary),
    'random-forest': onFactors(binary),
  }),
  'many-levels': only({ 'linear-normal': { ...onFactors(noisy, UNSCALED), width: 2500 } }),
  categories: only({
    gbt: {
      rows: 200_000,
      width: 14 + LEVELS.length,
      categorical: LEVELS.length,
      generate: (rows, width) => withCategories(rows, width, LEVELS, binary),
    },
  }),
  'weak-penalty': only({
    'linear-svc': { ...onFactors(binary, { ...UNSCALED, regParam: 1e-6 }), rows: 20_000 },
  }),
  genes: only({ 'logistic-dense': GENES, 'linear-svc': GENES }),
  squarish: only({
    'logistic-dense': SQUARISH,
    'elastic-net': SQUARISH,
    'linear-normal': SQUARISH,
    poisson: SQUARISH,
    'linear-svc': SQUARISH,
  }),
  embeddings: only({ 'linear-svc': { rows: 8000, width: 1536, params: { regParam: 1e-4 } } }),
  wide: only({ 'logistic-dense': WIDE, poisson: WIDE, 'linear-svc': WIDE }),
  'ten-classes': only({
    'logistic-dense': { ...GRADED, width: 100, generate: (rows, width) => correlated(rows, width, graded) },
    gbt: { ...GRADED, params: { maxIter: 30 }, generate: (rows, width) => nonlinear(rows, width, graded) },
    'random-forest': { ...GRADED, generate: (rows, width) => nonlinear(rows, width, graded) },
  }),
  'leaf-wise': only({ gbt: LIKE_LIGHTGBM, 'gbt-regression': LIKE_LIGHTGBM }),
  'small-leaf-wise': only({ gbt: { ...LIKE_LIGHTGBM, rows: 5000 } }),
  adam: only({
    mlp: {
      params: {
        layers: [64, 128, 10],
        activation: 'relu',
        solver: 'adam',
        stepSize: 0.003,
        batchSize: 200,
        maxIter: 10,
      },
    },
  }),
  deep: only({ 'random-forest': { rows: 100_000, params: { maxDepth: 30, numTrees: 20 } } }),
  series: only({ isotonic: { generate: (rows) => series(rows, 1) } }),
  'smooth-series': only({ isotonic: { rows: 2_000_000, generate: (rows) => series(rows, 1e-7) } }),
  'long-numbers': only({ 'csv-read': { rows: 250_000, generate: longDecimals } }),
  records: only({ 'csv-read': { width: 5, generate: (rows) => records(rows, false) } }),
  ids: only({ 'csv-read': { width: 6, generate: (rows) => records(rows, true) } }),
};
