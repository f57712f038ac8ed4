import { inline } from '@kindling-ml/compute';
import { Vectors, registry } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  BinaryClassificationEvaluator,
  ConcordanceEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
  confusionMatrix,
  precisionRecallCurve,
  reliabilityCurve,
  rocCurve,
} from '../src/index.ts';
import '../src/register.ts';
import recorded from './fixtures/recorded.json';
import { scoredRows } from './fixtures/scored-rows.ts';
import { remoteRows } from './remote-rows.ts';

const frame = DataFrame.fromColumns;
const near = (values) => values.map((value) => expect.closeTo(value, 12));

test.each(registry.list({ task: 'evaluation' }))('$name keeps the contract', async ({ name }) => {
  expect(await checkEstimator(name)).toContain('engines agree');
});

test.each(recorded.evaluators)(
  '$algorithm gives the recorded $params.metricName, on local and remote rows',
  async ({ algorithm, params, value }) => {
    const evaluator = registry.create(algorithm, params);
    expect(await evaluator.evaluate(scoredRows)).toBeCloseTo(value, 11);
    expect(await evaluator.evaluate(remoteRows(scoredRows))).toBeCloseTo(value, 11);
  },
);

test('smaller is better for exactly the errors and losses', () => {
  const smaller = (Type) =>
    Type.definition.params.metricName.choices.filter(
      (metricName) => !new Type({ metricName }).isLargerBetter,
    );
  expect(smaller(BinaryClassificationEvaluator)).toEqual(['brierScore']);
  expect(smaller(RegressionEvaluator)).toEqual(['rmse', 'mse', 'mae']);
  expect(smaller(MulticlassClassificationEvaluator)).toEqual([
    'weightedFalsePositiveRate',
    'falsePositiveRateByLabel',
    'logLoss',
    'hammingLoss',
    'brierScore',
  ]);
});

test('sparse probabilities are read with their zeros', async () => {
  const data = frame({
    label: [0, 1],
    probability: [Vectors.sparse(3, [0], [1]), Vectors.sparse(3, [0, 2], [0.5, 0.5])],
  });
  expect(await new MulticlassClassificationEvaluator({ metricName: 'brierScore' }).evaluate(data)).toBe(0.75);
});

test('concordance equals a count over all pairs, however the rows are partitioned', async () => {
  const row = fc.record({
    label: fc.nat(5),
    prediction: fc.integer({ min: -3, max: 3 }),
    censor: fc.nat(1),
    weight: fc.nat(3),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { maxLength: 40, size: 'max' }),
      fc.integer({ min: 1, max: 9 }),
      async (drawn, partitions) => {
        const rows = [...drawn, ...[1, 2].map((label) => ({ label, prediction: 0, censor: 1, weight: 1 }))];
        let [ordered, pairs] = [0, 0];
        for (const a of rows.filter(({ censor }) => censor)) {
          for (const b of rows.filter(
            ({ label, censor }) => label > a.label || (label === a.label && !censor),
          )) {
            pairs += a.weight * b.weight;
            ordered += (a.weight * b.weight * (1 + Math.sign(b.prediction - a.prediction))) / 2;
          }
        }
        const evaluator = new ConcordanceEvaluator({ weightCol: 'weight' });
        expect(
          await evaluator.evaluate(DataFrame.fromRows(rows), { engine: inline({ partitions }) }),
        ).toBeCloseTo(ordered / pairs, 12);
      },
    ),
  );
});

test.each([
  ['ONE_CLASS', new BinaryClassificationEvaluator(), { label: [1, 1], rawPrediction: [1, 2] }, 1],
  [
    'UNDEFINED_METRIC',
    new RegressionEvaluator({ metricName: 'r2' }),
    { label: [0.1, 0.1, 0.1], prediction: [1, 2, 3] },
    -Infinity,
  ],
  [
    'WEIGHT_SCALE',
    new RegressionEvaluator({ metricName: 'r2', weightCol: 'w' }),
    { label: [0, 4], prediction: [1, 3], w: [2, 2] },
    5 / 6,
  ],
])("a misleading metric has Spark's value and the warning %s", async (code, evaluator, columns, value) => {
  const codes = [];
  expect(
    await evaluator.evaluate(frame(columns), { onWarning: (warning) => codes.push(warning.code) }),
  ).toBeCloseTo(value, 12);
  expect(codes).toEqual([code]);
});

test.each([
  [
    new BinaryClassificationEvaluator(),
    { label: [0, 2], rawPrediction: [1, 2] },
    /"label" has the value 2 in row 2/,
  ],
  [
    new BinaryClassificationEvaluator(),
    {
      label: [0, 1],
      rawPrediction: [
        [0, 1],
        [0, NaN],
      ],
    },
    /missing value \(NaN\) in row 2/,
  ],
  [new BinaryClassificationEvaluator(), { label: [0], rawPrediction: [[1, 2, 3]] }, /scores for 3 classes/],
  [
    new BinaryClassificationEvaluator({ weightCol: 'w' }),
    { label: [0], rawPrediction: [1], w: [0] },
    /"w" is 0 in every row/,
  ],
  [
    new BinaryClassificationEvaluator({ metricName: 'brierScore' }),
    { label: [0, 1], probability: [0, 3] },
    /value 3 in row 2/,
  ],
  [
    new MulticlassClassificationEvaluator({ metricName: 'logLoss' }),
    { label: [2], probability: [[1, 0]] },
    /classes 0 to 1/,
  ],
  [
    new MulticlassClassificationEvaluator({ metricName: 'recallByLabel' }),
    { label: [1], prediction: [0] },
    /metricLabel is 0/,
  ],
  [
    new RegressionEvaluator(),
    { label: [1, 2], prediction: [1, null] },
    /"prediction" has a missing value \(NaN\) in row 2/,
  ],
  [new RegressionEvaluator({ labelCol: '' }), { label: [1], prediction: [1] }, /no column ""/],
  [
    new ConcordanceEvaluator(),
    { label: [1, 2], prediction: [1, 2], censor: [1, 2] },
    /"censor" has the value 2 in row 2/,
  ],
  [new ConcordanceEvaluator(), { label: [1, 2], prediction: [1, 2], censor: [0, 1] }, /No two rows/],
])('bad input is refused by name (%#)', async (evaluator, columns, message) => {
  await expect(evaluator.evaluate(frame(columns))).rejects.toThrow(message);
});

describe('curves', () => {
  const data = frame({ label: [1, 1, 0, 0], rawPrediction: [3, 2, 2, 1] });

  test('equal scores are one point of the ROC and precision-recall curves', async () => {
    const roc = await rocCurve(data);
    expect(roc.points.map(Object.values)).toEqual([
      [Infinity, 0, 0],
      [3, 0, 0.5],
      [2, 0.5, 1],
      [1, 1, 1],
    ]);
    expect(roc.area).toBe(0.875);
    const pr = await precisionRecallCurve(data);
    expect(pr.points.map(Object.values)).toEqual([
      [Infinity, 0, 1],
      [3, 0.5, 1],
      [2, 1, 2 / 3],
      [1, 1, 0.5],
    ]);
    expect(pr.area).toBeCloseTo(11 / 12, 15);
  });

  test("the confusion matrix is scikit-learn's, in the label's own words", async () => {
    const named = scoredRows.withColumn('label', scoredRows.column('kind'), { categories: ['x', 'y', 'z'] });
    const matrix = await confusionMatrix(
      named,
      { predictionCol: 'guess', weightCol: 'weight' },
      { engine: inline({ partitions: 3 }) },
    );
    expect(matrix).toEqual({ labels: [0, 1, 2], names: ['x', 'y', 'z'], counts: recorded.confusion });
  });

  test("the reliability curve is scikit-learn's", async () => {
    const bins = await reliabilityCurve(scoredRows, { labelCol: 'kind', metricLabel: 0, numBins: 8 });
    expect(bins.map((bin) => bin.predicted)).toEqual(near(recorded.reliability.predicted));
    expect(bins.map((bin) => bin.observed)).toEqual(near(recorded.reliability.observed));
  });

  test('quantile bins hold equal weights', async () => {
    const skewed = frame({ label: [0, 0, 1, 0, 1, 1], probability: [0.01, 0.02, 0.03, 0.04, 0.05, 0.9] });
    const bins = await reliabilityCurve(skewed, { numBins: 3, strategy: 'quantile' });
    expect(bins.map(({ observed, weight }) => [observed, weight])).toEqual([
      [0, 2],
      [0.5, 2],
      [1, 2],
    ]);
  });

  test('their arguments are checked', async () => {
    await expect(rocCurve(data, { numBin: 3 })).rejects.toThrow(/rocCurve has no parameter "numBin"/);
    await expect(confusionMatrix([])).rejects.toThrow(/takes a DataFrame/);
    await expect(reliabilityCurve(scoredRows, { metricLabel: 3 })).rejects.toThrow(/classes 0 to 2/);
  });
});
