import { NaiveBayes } from '@kindling-ml/bayes';
import '@kindling-ml/bayes/register';
import { modelFromJSON, randomAt } from '@kindling-ml/core';
import { normalAt, sliceRows } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { LinearSVC } from '@kindling-ml/linear';
import { OneVsRest } from '@kindling-ml/multiclass';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CalibrationRows, CalibrationScores, foldOf } from '../src/calibration/folds.ts';
import { CalibratedClassifier } from '../src/index.ts';
import '../src/register.ts';
import { naiveCurve } from './naive.ts';

const bayes = new NaiveBayes({ modelType: 'gaussian' });
const sum = (values) => values.reduce((a, b) => a + b, 0);
const vectors = (model, data, name = 'probability') =>
  model
    .transform(data)
    .column(name)
    .map((row) => row.toArray());

/** One noisy measurement of the class, repeated: naive Bayes counts it `copies` times, and is far too sure. */
function echoes(numRows, numClasses, copies, seed) {
  return DataFrame.fromRows(
    Array.from({ length: numRows }, (_, row) => {
      const label = Math.floor(numClasses * randomAt(seed, row));
      return { features: Array(copies).fill(label + normalAt(seed + 1, row)), label, weight: row % 3 };
    }),
  );
}

function brierScore(probabilities, data) {
  const labels = data.column('label');
  return (
    sum(probabilities.map((row, i) => sum(row.map((p, k) => (p - Number(k === labels[i])) ** 2)))) /
    labels.length
  );
}

function naiveInterpolate({ boundaries: xs, predictions: ys }, x) {
  const right = xs.findIndex((boundary) => boundary > x);
  if (right <= 0) return ys.at(right);
  return ys[right - 1] + ((ys[right] - ys[right - 1]) * (x - xs[right - 1])) / (xs[right] - xs[right - 1]);
}

test('it keeps the contract of every estimator', async () => {
  await checkEstimator('CalibratedClassifier');
});

const logOdds = (model, data) => vectors(model, data).map((row) => row.map((p) => Math.log(p / (1 - p))));
const rawScores = (model, data) => vectors(model, data, 'rawPrediction');

test.each([
  ['two classes', 2, bayes, logOdds],
  ['three classes', 3, bayes, logOdds],
  ['a classifier without probabilities', 3, new OneVsRest({ classifier: bayes }), rawScores],
])(
  'for %s, it agrees with weighted folds and curves made by hand',
  async (_, numClasses, classifier, scoresOf) => {
    const [train, fresh] = [echoes(300, numClasses, 1, 1), echoes(50, numClasses, 1, 5)];
    const weighted = classifier.copy({ weightCol: 'weight' });
    const heldOut = [];
    for (const fold of [0, 1, 2]) {
      const held = train.filter((_, row) => foldOf(row, 3, 9) === fold);
      const scores = scoresOf(await weighted.fit(train.filter((_, row) => foldOf(row, 3, 9) !== fold)), held);
      heldOut.push(...held.toRows().map((row, i) => ({ ...row, scores: scores[i] })));
    }
    const curves = Array.from({ length: numClasses }, (_, k) =>
      naiveCurve(heldOut.map((row) => [Number(row.label === k), row.scores[k], row.weight])),
    );
    const expected = scoresOf(await weighted.fit(train), fresh).map((scores) => {
      const mapped = scores.map((score, k) => naiveInterpolate(curves[k], score));
      return mapped.map((p) => expect.closeTo(p / sum(mapped), 8));
    });
    const model = await new CalibratedClassifier({
      classifier,
      weightCol: 'weight',
      numFolds: 3,
      seed: 9,
    }).fit(train);
    expect(vectors(model, fresh)).toEqual(expected);
  },
);

test.each([2, 3])(
  'with %d classes, an overconfident model comes close to the true probabilities',
  async (numClasses) => {
    const [train, fresh] = [echoes(3000, numClasses, 40, 1), echoes(2000, numClasses, 40, 5)];
    const model = await new CalibratedClassifier({ classifier: bayes }).fit(train);
    const truth = fresh.column('features').map((x) => {
      const densities = Array.from({ length: numClasses }, (_, k) => Math.exp(-((x.get(0) - k) ** 2) / 2));
      return densities.map((density) => density / sum(densities));
    });
    const best = brierScore(truth, fresh);
    expect(brierScore(vectors(model.baseModel, fresh), fresh)).toBeGreaterThan(best + 0.15);
    expect(brierScore(vectors(model, fresh), fresh)).toBeLessThan(best + 0.01);
  },
);

test('a LinearSVC gains probabilities that are close to the true ones', async () => {
  const classifier = new LinearSVC({ regParam: 0.01 });
  const model = await new CalibratedClassifier({ classifier }).fit(echoes(4000, 2, 1, 1));
  const grid = [-1, 0, 0.5, 1, 2];
  expect(grid.map((x) => model.predictProbability(x).get(1))).toEqual(
    grid.map((x) => expect.closeTo(1 / (1 + Math.exp(0.5 - x)), 1)),
  );
});

test('probabilities sum to 1, also when a class is rare or absent', async () => {
  const rows = fc.array(fc.record({ features: fc.nat(6), label: fc.constantFrom(0, 0, 1, 4) }), {
    minLength: 5,
  });
  await fc.assert(
    fc.asyncProperty(rows, async (drawn) => {
      const model = await new CalibratedClassifier({ classifier: bayes }).fit(DataFrame.fromRows(drawn));
      for (const row of vectors(model, DataFrame.fromColumns({ features: [-50, 0, 2.5, 6, 50] }))) {
        expect(sum(row)).toBeCloseTo(1, 12);
        expect(row.every((p, k) => (drawn.some(({ label }) => label === k) ? p >= 0 : p === 0))).toBe(true);
      }
    }),
    { numRuns: 25 },
  );
});

test('folds are equal in size, and follow the seed', () => {
  const folds = (seed) => Array.from({ length: 100 }, (_, row) => foldOf(row, 4, seed));
  expect([0, 1, 2, 3].map((fold) => folds(1).filter((each) => each === fold).length)).toEqual([
    25, 25, 25, 25,
  ]);
  expect(folds(1)).not.toEqual(folds(2));
});

test('sent as JSON to runs of rows, its steps give what they give on the whole', async () => {
  const data = echoes(40, 2, 1, 1);
  const models = [await bayes.fit(data.slice(0, 20)), await bayes.fit(data.slice(20))];
  const steps = [
    new CalibrationRows({ numFolds: 2 }, { fold: 1, classNames: ['no', 'yes'] }),
    new CalibrationScores({ numFolds: 2, weightCol: 'weight' }, { models }),
  ];
  for (const step of steps) {
    const sent = modelFromJSON(JSON.stringify(step));
    const parts = [sliceRows(data.table, 0, 13), sliceRows(data.table, 13, 40)];
    expect(parts.flatMap((part) => new DataFrame(sent.transformTable(part)).toRows())).toEqual(
      step.transform(data).toRows(),
    );
  }
});

test('too few rows for the folds are refused', async () => {
  const estimator = new CalibratedClassifier({ classifier: bayes, weightCol: 'weight' });
  await expect(estimator.fit(echoes(4, 2, 1, 1))).rejects.toThrow(
    'numFolds is 5, but the data has only 4 rows',
  );
  const lonely = echoes(5, 2, 1, 1).withColumn('weight', [1, 0, 0, 0, 0]);
  await expect(estimator.fit(lonely)).rejects.toThrow(/the fit without fold \d of 5 failed/);
});

test('a saved map that leaves the range of probabilities is refused', async () => {
  const saved = (await new CalibratedClassifier({ classifier: bayes }).fit(echoes(40, 2, 1, 1))).toJSON();
  saved.state.curves[0].predictions.fill(2);
  expect(() => modelFromJSON(saved)).toThrow('up to 1');
});
