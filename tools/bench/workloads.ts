import type { DataFrame } from '@kindling-ml/frame';
import {
  binary,
  blobs,
  censored,
  correlated,
  counted,
  counts,
  decimals,
  documents,
  noisy,
  nonlinear,
  rising,
} from './synthetic.ts';

/** Smaller is better for all of them. */
export type Metric = 'logLoss' | 'errorRate' | 'rmse' | 'poissonDeviance' | 'logRmse';

export interface Workload {
  readonly name: string;
  readonly rows: number;
  readonly width: number;
  /** The package that has the algorithm. */
  readonly family?: string;
  /** Absent for a workload that only reads a file. */
  readonly algorithm?: string;
  readonly params?: Readonly<Record<string, unknown>>;
  readonly metric?: Metric;
  /** How many of the last features hold categories. */
  readonly categorical?: number;
  generate(rows: number, width: number): DataFrame;
}

/** What the processes that do the timing are told. */
export interface Job extends Omit<Workload, 'generate'> {
  readonly train: string;
  readonly trainBytes: number;
  readonly test: string;
  /** Where to write the predictions for the test rows, as raw doubles, with a suffix for each contender. */
  readonly predictions: string;
}

/** What they answer, one JSON line for each contender. */
export interface Timing {
  readonly contender: string;
  readonly fitSeconds: number;
  readonly scoreSeconds?: number;
  readonly rowSeconds?: number;
  /** The process's peak memory over the bytes of the training data. */
  readonly memory?: number;
  readonly predictions?: string;
  /** For a linear model: a file of its coefficients and then its intercept, as raw doubles. */
  readonly coefficients?: string;
  /** How many steps Kindling's fit reported. */
  readonly iterations?: number;
}

const CONVERGED = { maxIter: 300, tol: 1e-6 };
const BOOSTED = { boostingMethod: 'newton', maxIter: 100, maxDepth: 6, maxBins: 255, stepSize: 0.1 };

export const WORKLOADS: readonly Workload[] = [
  {
    name: 'logistic-dense',
    rows: 1_000_000,
    width: 50,
    family: 'linear',
    generate: (rows, width) => correlated(rows, width, binary),
    algorithm: 'LogisticRegression',
    params: { regParam: 1e-4, ...CONVERGED },
    metric: 'logLoss',
  },
  {
    name: 'logistic-sparse',
    rows: 200_000,
    width: 100_000,
    family: 'linear',
    generate: documents,
    algorithm: 'LogisticRegression',
    params: { regParam: 2e-5, standardization: false, ...CONVERGED },
    metric: 'logLoss',
  },
  {
    name: 'elastic-net',
    rows: 400_000,
    width: 200,
    family: 'linear',
    generate: (rows, width) => correlated(rows, width, noisy, 0.2),
    algorithm: 'LinearRegression',
    params: { regParam: 0.005, elasticNetParam: 0.5, ...CONVERGED },
    metric: 'rmse',
  },
  {
    name: 'linear-normal',
    rows: 400_000,
    width: 200,
    family: 'linear',
    generate: (rows, width) => correlated(rows, width, noisy, 0.2),
    algorithm: 'LinearRegression',
    params: { regParam: 1e-4, solver: 'normal' },
    metric: 'rmse',
  },
  {
    name: 'poisson',
    rows: 1_000_000,
    width: 50,
    family: 'linear',
    generate: (rows, width) => correlated(rows, width, counted),
    algorithm: 'GeneralizedLinearRegression',
    params: { family: 'poisson' },
    metric: 'poissonDeviance',
  },
  {
    name: 'linear-svc',
    rows: 200_000,
    width: 50,
    family: 'linear',
    generate: (rows, width) => correlated(rows, width, binary),
    algorithm: 'LinearSVC',
    params: { regParam: 0.01, ...CONVERGED },
    metric: 'errorRate',
  },
  {
    name: 'isotonic',
    rows: 5_000_000,
    width: 1,
    family: 'isotonic',
    generate: rising,
    algorithm: 'IsotonicRegression',
    params: {},
    metric: 'rmse',
  },
  {
    name: 'gbt',
    rows: 500_000,
    width: 28,
    family: 'trees',
    generate: (rows, width) => nonlinear(rows, width, binary),
    algorithm: 'GBTClassifier',
    params: BOOSTED,
    metric: 'logLoss',
  },
  {
    name: 'gbt-regression',
    rows: 500_000,
    width: 28,
    family: 'trees',
    generate: (rows, width) => nonlinear(rows, width, noisy),
    algorithm: 'GBTRegressor',
    params: BOOSTED,
    metric: 'rmse',
  },
  {
    name: 'random-forest',
    rows: 200_000,
    width: 28,
    family: 'trees',
    generate: (rows, width) => nonlinear(rows, width, binary),
    algorithm: 'RandomForestClassifier',
    params: { numTrees: 50, maxDepth: 10, maxBins: 32, featureSubsetStrategy: 'sqrt', pruneTree: false },
    metric: 'errorRate',
  },
  {
    name: 'mlp',
    rows: 50_000,
    width: 64,
    family: 'neural',
    generate: blobs,
    algorithm: 'MultilayerPerceptronClassifier',
    params: { layers: [64, 64, 10], maxIter: 50, tol: 1e-12 },
    metric: 'errorRate',
  },
  {
    name: 'naive-bayes',
    rows: 1_000_000,
    width: 100,
    family: 'bayes',
    generate: counts,
    algorithm: 'NaiveBayes',
    params: { smoothing: 1 },
    metric: 'errorRate',
  },
  {
    name: 'aft',
    rows: 500_000,
    width: 20,
    family: 'survival',
    generate: censored,
    algorithm: 'AFTSurvivalRegression',
    params: CONVERGED,
    metric: 'logRmse',
  },
  {
    name: 'fm',
    rows: 50_000,
    width: 28,
    family: 'factorization',
    generate: (rows, width) => nonlinear(rows, width, binary),
    algorithm: 'FMClassifier',
    params: { factorSize: 8, stepSize: 0.05, maxIter: 100, tol: 1e-12 },
    metric: 'errorRate',
  },
  { name: 'csv-read', rows: 1_000_000, width: 21, generate: decimals },
];

/** The workload without Kindling's extensions, so that both sides train by Spark's method. */
export function asInSpark(workload: Workload): Workload {
  const params = Object.entries(workload.params ?? {}).filter(
    ([name]) => name !== 'boostingMethod' && name !== 'pruneTree',
  );
  return { ...workload, params: Object.fromEntries(params) };
}
