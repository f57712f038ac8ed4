import { Estimator, Pipeline, Vectors, modelFromJSON, randomAt, registry } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { sampleTable } from '@kindling-ml/testkit';
import { describe, expect, test } from 'vitest';
import '../../kindling/src/index.ts';
import { exportModule } from '../src/index.ts';
import { compiled, expectAllToTypeCheck, expectSameAsLibrary, exported } from './modules.ts';

const make = (name, params = {}) => registry.create(name, params);
const LAYOUTS = ['dense', 'sparse'];

/** The table's rows, then some with an entry or a whole vector that a model may refuse. */
function rowsOf(data) {
  const rows = data.toRows();
  const spoiled = [NaN, Infinity, -3, 0.5, 1e6].flatMap((value) =>
    rows.slice(0, 5).map((row, j) => ({ ...row, features: row.features.toArray().with(j, value) })),
  );
  return [...rows, ...spoiled, ...[[1, 2], null, 'text'].map((features) => ({ ...rows[0], features }))];
}

async function expectExport(stage, data) {
  const model = stage instanceof Estimator ? await stage.fit(data) : stage;
  const names = expectSameAsLibrary(model, rowsOf(data));
  return { model, names };
}

describe.each(registry.list().filter(({ kind }) => kind !== 'evaluator'))('$name', ({ name, task }) => {
  test.each(LAYOUTS)('scores %s rows as the library does', async (layout) => {
    const nested = {
      CalibratedClassifier: { classifier: make('LogisticRegression') },
      OneVsRest: { classifier: make('LogisticRegression') },
      Pipeline: { stages: [make('LinearSVC')] },
      CrossValidator: { estimator: make('NaiveBayes'), evaluator: make('MulticlassClassificationEvaluator') },
      TrainValidationSplit: { estimator: make('LinearRegression'), evaluator: make('RegressionEvaluator') },
    };
    const data = sampleTable(task, layout);
    const { model, names } = await expectExport(
      make(name, nested[name] ?? make(name).definition.checks?.params),
      data,
    );
    if (task !== 'feature') expect(names.toSorted()).toEqual(model.outputColumns.toSorted());
    if (layout === 'dense') expectSameAsLibrary(model, data.toRows().slice(0, 5), compiled(model));
    expect(exportModule(modelFromJSON(JSON.stringify(model)))).toBe(exportModule(model));
    expect(exportModule(model)).not.toMatch(/\b(import|require|eval|Function|any)\b[ (;]\W|@ts-/);
  });
});

const threeClasses = (layout) =>
  sampleTable('regression', layout).withColumn('label', ({ label }) => (label < 5.5 ? 0 : label < 7 ? 1 : 2));
const binaryFeatures = (layout) =>
  threeClasses(layout).withColumn('features', ({ features, label }) => {
    const entries = features.toArray().map((x, j) => Number(j === 4 ? label === 1 : x > 0));
    return layout === 'dense' ? entries : Vectors.sparse(5, [...entries.keys()], entries);
  });
const absentClass = (layout) => threeClasses(layout).withColumn('label', ({ label }) => label + 1);
const farFromZero = (layout) =>
  threeClasses(layout).withColumn('features', ({ features }) => {
    const entries = [features.get(0), 500 + features.get(1), features.get(3)];
    return layout === 'dense'
      ? [entries[0], entries[1], 0, entries[2], 0]
      : Vectors.sparse(5, [0, 1, 3], entries);
  });
const twoClasses = (layout) => sampleTable('classification', layout);
const numbers = (layout) => sampleTable('regression', layout);
const times = (layout) => sampleTable('survival', layout);
const LEAVES = { leafCol: 'leaf', contributionsCol: 'reasons' };
const SURVIVAL = { quantilesCol: 'quantiles', survivalCol: 'survival', survivalTimes: [0.01, 1, 3, 400] };

const VARIANTS = [
  ['LogisticRegression', { thresholds: [0.2, 0.5, 0.3] }, threeClasses],
  ['LogisticRegression', { threshold: 0.8, rawPredictionCol: '' }, twoClasses],
  ['LogisticRegression', { family: 'multinomial', thresholds: [0.1, 0.9] }, twoClasses],
  ['LogisticRegression', { regParam: 0.1 }, (layout) => twoClasses(layout).withColumn('label', () => 1)],
  ['LinearSVC', { threshold: -0.7 }, twoClasses],
  ...['logit', 'probit', 'cloglog'].map((link) => [
    'GeneralizedLinearRegression',
    { family: 'binomial', link, regParam: 0.05 },
    twoClasses,
  ]),
  ...[['gaussian', 'inverse'], ['poisson'], ['poisson', 'sqrt'], ['poisson', 'identity'], ['gamma']].map(
    ([family, link]) => ['GeneralizedLinearRegression', { family, link, linkPredictionCol: 'link' }, numbers],
  ),
  ['GeneralizedLinearRegression', { family: 'tweedie', variancePower: 1.5 }, numbers],
  [
    'GeneralizedLinearRegression',
    { family: 'tweedie', variancePower: 1.2, linkPower: 0, offsetCol: 'x' },
    numbers,
  ],
  ...['weibull', 'exponential', 'lognormal', 'loglogistic'].map((distribution) => [
    'AFTSurvivalRegression',
    { distribution, offsetCol: 'guess', ...SURVIVAL },
    times,
  ]),
  ['DecisionTreeClassifier', { ...LEAVES, thresholds: [0, 1, 2] }, threeClasses],
  ['DecisionTreeRegressor', { ...LEAVES, varianceCol: 'variance' }, numbers],
  ['RandomForestClassifier', { ...LEAVES, numTrees: 4 }, threeClasses],
  ['RandomForestRegressor', { ...LEAVES, numTrees: 3, maxDepth: 12 }, numbers],
  ['GBTClassifier', { ...LEAVES, maxIter: 4 }, twoClasses],
  ['GBTClassifier', { ...LEAVES, maxIter: 3, boostingMethod: 'newton' }, threeClasses],
  ['GBTRegressor', { ...LEAVES, maxIter: 4, boostingMethod: 'newton', lossType: 'poisson' }, numbers],
  ['MultilayerPerceptronClassifier', { layers: [5, 4, 3, 3], activation: 'relu', maxIter: 9 }, threeClasses],
  ['MultilayerPerceptronRegressor', { layers: [5, 6, 1], activation: 'tanh', maxIter: 9 }, numbers],
  ...['multinomial', 'complement', 'bernoulli'].flatMap((modelType) =>
    [0, 1].map((smoothing) => ['NaiveBayes', { modelType, smoothing }, binaryFeatures]),
  ),
  ['NaiveBayes', { modelType: 'gaussian' }, farFromZero],
  ['NaiveBayes', { modelType: 'complement' }, absentClass],
  ['IsotonicRegression', { isotonic: false, featureIndex: 1 }, numbers],
  ['OneVsRest', { classifier: make('GBTClassifier', { maxIter: 2 }) }, threeClasses],
  ['CalibratedClassifier', { classifier: make('LinearSVC') }, twoClasses],
  ['CalibratedClassifier', { classifier: make('DecisionTreeClassifier') }, absentClass],
  [
    'CalibratedClassifier',
    { classifier: make('OneVsRest', { classifier: make('NaiveBayes') }) },
    threeClasses,
  ],
];

describe.each(VARIANTS)('%s with %j', (name, params, table) => {
  test.each(LAYOUTS)('gives every output of the library for %s rows', async (layout) => {
    const { model, names } = await expectExport(make(name, params), table(layout));
    expect(names.toSorted()).toEqual(model.outputColumns.toSorted());
  });
});

test('trees send categories, unseen ones and missing values where the library does', async () => {
  const rows = Array.from({ length: 400 }, (_, row) => {
    const [kind, size] = [Math.floor(40 * randomAt(1, row)), row % 5 ? randomAt(2, row) : null];
    return { kind: row % 11 ? `k${kind}` : null, size, label: (kind % 3) + (size ?? 2 * (kind % 2)) };
  });
  const stages = [
    make('StringIndexer', { inputCol: 'kind', outputCol: 'index', handleInvalid: 'keep' }),
    make('VectorAssembler', { inputCols: ['index', 'size'], outputCol: 'features', handleInvalid: 'keep' }),
    make('RandomForestRegressor', { maxBins: 64, maxDepth: 8, numTrees: 5 }),
  ];
  const model = await new Pipeline({ stages }).fit(DataFrame.fromRows(rows));
  expect(exportModule(model)).toMatch(/0L:\d[^]*1R\d[^]*How it scores/);
  expectSameAsLibrary(model, [...rows, { kind: 'new', size: NaN }]);
  expectSameAsLibrary(
    model.stages[2],
    [NaN, -1, 2.5, 99, 3].map((index) => ({ features: [index, 0.5] })),
  );
});

test('a tree 30 splits deep is exported', async () => {
  const saved = (await make('DecisionTreeRegressor').fit(numbers('dense'))).toJSON();
  // Each split has a leaf on its left, and the next split on its right.
  const each = (entry) => Array.from({ length: 61 }, (_, node) => entry(node, node % 2 === 0 && node < 60));
  const chain = {
    features: each((node, isSplit) => (isSplit ? node / 2 : -1)),
    thresholds: each(() => 0.5),
    rightChildren: each((node, isSplit) => (isSplit ? node + 2 : 0)),
    missingGoesLeft: each(() => 0),
    categoryEnds: each(() => 0),
    categories: [],
    values: each((node) => node / 7),
    weights: each((node, isSplit) => (isSplit ? 31 - node / 2 : 1)),
    gains: each(() => 1),
  };
  const tree = modelFromJSON({ ...saved, state: { numFeatures: 30, tree: chain } });
  const rows = Array.from({ length: 31 }, (_, ones) => ({ features: Array(30).fill(0).fill(1, 0, ones) }));
  expect(tree.depth).toBe(30);
  expectSameAsLibrary(tree.copy(LEAVES), rows);
});

test('the widest vector that a model takes is scored without being made dense', async () => {
  const size = 2 ** 26;
  const saved = (await make('DecisionTreeClassifier').fit(twoClasses('sparse'))).toJSON();
  const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  const before = used();
  const { predict } = exported(modelFromJSON({ ...saved, state: { ...saved.state, numFeatures: size } }));
  for (const { features } of twoClasses('sparse').toRows()) {
    const wide = { size, indices: [size - 1, ...features.indices], values: [7, ...features.values] };
    expect(predict({ features: wide }).prediction).toBe(modelFromJSON(saved).predict(features));
    expect(used() - before).toBeLessThan(2 * size);
  }
});

test('residuals, which need the label, are left out', async () => {
  const model = await make('GeneralizedLinearRegression').fit(numbers('dense'));
  const features = [1, 2, 3, 4, 5];
  expect(exported(model.copy({ residualsType: 'pearson' })).predict({ features })).toEqual(
    model.predictRow({ features }),
  );
});

test('every module above type-checks under the strictest options', expectAllToTypeCheck);
