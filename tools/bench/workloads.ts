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
  /** Absent for a workload that only reads a file. */
  readonly algorithm?: string;
  readonly params?: Readonly<Record<string, unknown>>;
  readonly metric?: Metric;
  generate(rows: number): DataFrame;
}

/** What the processes that do the timing are told. */
export interface Job extends Omit<Workload, 'generate'> {
  readonly train: string;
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
}

const CONVERGED = { maxIter: 300, tol: 1e-6 };
const BOOSTED = { boostingMethod: 'newton', maxIter: 100, maxDepth: 6, maxBins: 255, stepSize: 0.1 };

export const WORKLOADS: readonly Workload[] = [
  {
    name: 'logistic-dense',
    rows: 1_000_000,
    generate: (rows) => correlated(rows, 50, binary),
    algorithm: 'LogisticRegression',
    params: { regParam: 1e-4, ...CONVERGED },
    metric: 'logLoss',
  },
  {
    name: 'logistic-sparse',
    rows: 200_000,
    generate: (rows) => documents(rows, 100_000),
    algorithm: 'LogisticRegression',
    params: { regParam: 2e-5, standardization: false, ...CONVERGED },
    metric: 'logLoss',
  },
  {
    name: 'elastic-net',
    rows: 400_000,
    generate: (rows) => correlated(rows, 200, noisy, 0.2),
    algorithm: 'LinearRegression',
    params: { regParam: 0.005, elasticNetParam: 0.5, ...CONVERGED },
    metric: 'rmse',
  },
  {
    name: 'linear-normal',
    rows: 400_000,
    generate: (rows) => correlated(rows, 200, noisy, 0.2),
    algorithm: 'LinearRegression',
    params: { regParam: 1e-4, solver: 'normal' },
    metric: 'rmse',
  },
  {
    name: 'poisson',
    rows: 1_000_000,
    generate: (rows) => correlated(rows, 50, counted),
    algorithm: 'GeneralizedLinearRegression',
    params: { family: 'poisson' },
    metric: 'poissonDeviance',
  },
  {
    name: 'linear-svc',
    rows: 200_000,
    generate: (rows) => correlated(rows, 50, binary),
    algorithm: 'LinearSVC',
    params: { regParam: 0.01, ...CONVERGED },
    metric: 'errorRate',
  },
  {
    name: 'isotonic',
    rows: 5_000_000,
    generate: rising,
    algorithm: 'IsotonicRegression',
    params: {},
    metric: 'rmse',
  },
  {
    name: 'gbt',
    rows: 500_000,
    generate: (rows) => nonlinear(rows, binary),
    algorithm: 'GBTClassifier',
    params: BOOSTED,
    metric: 'logLoss',
  },
  {
    name: 'gbt-regression',
    rows: 500_000,
    generate: (rows) => nonlinear(rows, noisy),
    algorithm: 'GBTRegressor',
    params: BOOSTED,
    metric: 'rmse',
  },
  {
    name: 'random-forest',
    rows: 200_000,
    generate: (rows) => nonlinear(rows, binary),
    algorithm: 'RandomForestClassifier',
    params: { numTrees: 50, maxDepth: 10, maxBins: 32, featureSubsetStrategy: 'sqrt' },
    metric: 'errorRate',
  },
  {
    name: 'mlp',
    rows: 50_000,
    generate: blobs,
    algorithm: 'MultilayerPerceptronClassifier',
    params: { layers: [64, 64, 10], maxIter: 50, tol: 1e-12 },
    metric: 'errorRate',
  },
  {
    name: 'naive-bayes',
    rows: 1_000_000,
    generate: counts,
    algorithm: 'NaiveBayes',
    params: { smoothing: 1 },
    metric: 'errorRate',
  },
  {
    name: 'aft',
    rows: 500_000,
    generate: censored,
    algorithm: 'AFTSurvivalRegression',
    params: CONVERGED,
    metric: 'logRmse',
  },
  { name: 'csv-read', rows: 1_000_000, generate: decimals },
];
