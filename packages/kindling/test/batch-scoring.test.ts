import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { describe, expect, test } from 'vitest';
import { DataFrame, registry } from '../src/index.ts';

const [ROWS, SIZE] = [9001, 7];
const draws = (length, draw) => Float64Array.from({ length }, (_, i) => draw(i));
const measures = draws(ROWS * SIZE, (i) => (randomAt(1, i) < 0.4 ? 0 : 3 * randomAt(2, i)));
const signal = draws(ROWS, (row) => measures[row * SIZE] - measures[row * SIZE + 3] + normalAt(3, row));
const LABELS = {
  two: signal.map((x) => +(x > 0)),
  three: signal.map((x) => +(x > -1) + +(x > 1)),
  positive: signal.map((x) => Math.exp(x / 3)),
};

function featuresOf(values, layout) {
  if (layout === 'dense') return { type: 'vector', layout, size: SIZE, values };
  const stored = [...values.keys()].filter((i) => values[i] !== 0);
  const offsets = new Int32Array(ROWS + 1);
  for (const i of stored) offsets[Math.floor(i / SIZE) + 1]++;
  for (let row = 0; row < ROWS; row++) offsets[row + 1] += offsets[row];
  const indices = Int32Array.from(stored, (i) => i % SIZE);
  return {
    type: 'vector',
    layout,
    size: SIZE,
    offsets,
    indices,
    values: Float64Array.from(stored, (i) => values[i]),
  };
}

const frameOf = (values, layout, label) =>
  DataFrame.fromColumns({
    features: featuresOf(values, layout),
    label: LABELS[label],
    censor: LABELS.two,
    offset: signal.map((x) => x / 10),
  });

const network = (activation, ...units) => ({ layers: [SIZE, ...units], activation, maxIter: 5 });

const CASES = [
  ['LinearRegression', 'positive', {}],
  ['LinearSVC', 'two', { threshold: 0.3, maxIter: 2 }],
  ['LogisticRegression', 'two', { threshold: 0.3 }],
  ['LogisticRegression', 'two', { family: 'multinomial', threshold: 0.3 }],
  ['LogisticRegression', 'three', {}],
  ['LogisticRegression', 'three', { thresholds: [0.2, 0.7, 0.1] }],
  ['GeneralizedLinearRegression', 'positive', { family: 'poisson' }],
  ['GeneralizedLinearRegression', 'positive', { family: 'poisson', linkPredictionCol: 'link' }],
  ['GeneralizedLinearRegression', 'positive', { family: 'poisson', residualsType: 'working' }],
  ['GeneralizedLinearRegression', 'positive', { family: 'poisson', offsetCol: 'offset' }],
  ['GeneralizedLinearRegression', 'two', { family: 'binomial', linkPredictionCol: 'link' }],
  ['AFTSurvivalRegression', 'positive', {}],
  ['AFTSurvivalRegression', 'positive', { quantilesCol: 'quantiles' }],
  ['AFTSurvivalRegression', 'positive', { offsetCol: 'offset' }],
  ['IsotonicRegression', 'positive', {}],
  ['NaiveBayes', 'three', {}],
  ['NaiveBayes', 'three', { modelType: 'complement', thresholds: [0.2, 0.7, 0.1] }],
  ['NaiveBayes', 'three', { modelType: 'complement' }],
  ['NaiveBayes', 'three', { modelType: 'bernoulli' }],
  ['NaiveBayes', 'three', { modelType: 'gaussian' }],
  ['NaiveBayes', 'three', { modelType: 'gaussian', thresholds: [0.2, 0.7, 0.1] }],
  ['FMClassifier', 'two', { factorSize: 5, stepSize: 0.05, maxIter: 10 }],
  ['FMRegressor', 'positive', { stepSize: 0.05, maxIter: 10 }],
  ['MultilayerPerceptronClassifier', 'three', network('sigmoid', 9, 3)],
  ['MultilayerPerceptronClassifier', 'three', { ...network('tanh', 6, 5, 3), thresholds: [0.2, 0.7, 0.1] }],
  ['MultilayerPerceptronRegressor', 'positive', network('relu', 8, 1)],
];

describe.each(CASES)('%s of %s labels with %j', (algorithm, label, { residualsType, ...params }) => {
  const isBinary = params.modelType === 'bernoulli';
  const values = isBinary ? measures.map(Math.sign) : measures;
  const fit = async () => {
    const model = await registry
      .create(algorithm, params)
      .fit(frameOf(values, 'dense', label).slice(0, 300), { onWarning: () => undefined });
    return residualsType ? model.copy({ residualsType }) : model;
  };

  test.each(['dense', 'sparse'])('a large %s batch has the bits of small ones', async (layout) => {
    const model = await fit();
    // Some rows are far out, where activations and probabilities saturate.
    const data = frameOf(
      values.map((x, i) => (i % 101 === 0 && !isBinary ? 100 * x : x)),
      layout,
      label,
    );
    const whole = model.transform(data).table;
    const differing = new Set();
    for (let start = 0; start < ROWS; start += 15) {
      const part = model.transform(data.slice(start, start + 15)).table;
      for (const name of model.outputColumns) {
        const { values: all, size = 1 } = whole.columns.get(name);
        if (part.columns.get(name).values.some((x, i) => !Object.is(x, all[start * size + i])))
          differing.add(name);
      }
    }
    expect(differing).toEqual(new Set());
    if (model.predictRawTable)
      expect(
        Buffer.from(model.predictRawTable(data.table).slice().buffer).equals(
          Buffer.from(whole.columns.get('rawPrediction').values.slice().buffer),
        ),
      ).toBe(true);
  });

  test.each(['dense', 'sparse'])('a bad feature in a large %s batch is named', async (layout) => {
    const model = await fit();
    for (const bad of [NaN, Infinity, ...(isBinary ? [0.5, 2, -1] : [])])
      expect(() => model.transform(frameOf(values.with(-1, bad), layout, label))).toThrow(
        `row ${ROWS}, at index ${SIZE - 1}`,
      );
  });
});
