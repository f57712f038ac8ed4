import { Worker } from 'node:worker_threads';
import { NaiveBayes } from '@kindling-ml/bayes';
import '@kindling-ml/bayes/register';
import { threads } from '@kindling-ml/compute';
import { Pipeline, Vectors, modelFromJSON } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { LinearSVC, LogisticRegression } from '@kindling-ml/linear';
import '@kindling-ml/linear/register';
import { checkEstimator } from '@kindling-ml/testkit';
import { expect, test, vi } from 'vitest';
import { OneVsRest } from '../src/index.ts';
import '../src/register.ts';
import { OneVsRestLabel } from '../src/relabel.ts';

const COLOURS = ['red', 'green', 'blue', 'grey'];
const data = DataFrame.fromRows(
  Array.from({ length: 200 }, (_, row) => ({
    features: [normalAt(1, row) + 4 * (row % 2), normalAt(2, row) + 2 * (row & 2)],
    weight: 1 + (row % 3),
  })),
).withColumn('label', (_, row) => row % 4, { categories: COLOURS });
const classifier = new NaiveBayes({ modelType: 'gaussian' });
const rawScores = (model, rows = data) =>
  model
    .transform(rows)
    .column('rawPrediction')
    .map((raw) => raw.toArray());

/** The classifier, with a step of the test's own before each fit. */
function watched(before) {
  return new (class extends NaiveBayes {
    async train(rows, context) {
      await before(context);
      return super.train(rows, context);
    }
  })(classifier.params);
}

test('it keeps the contract of every estimator', async () => {
  await checkEstimator('OneVsRest');
  await checkEstimator(new OneVsRest({ classifier: new LogisticRegression({ tol: 1e-12 }), parallelism: 2 }));
});

test.each([1, 3, 50])(
  'with parallelism %d, its scores are those of weighted fits made by hand',
  async (parallelism) => {
    const model = await new OneVsRest({ classifier, weightCol: 'weight', parallelism }).fit(data);
    const scores = rawScores(model);
    for (const label of COLOURS.keys()) {
      const binary = await classifier
        .copy({ weightCol: 'weight' })
        .fit(data.withColumn('label', (row) => Number(row.label === label)));
      expect(scores.map((raw) => raw[label])).toEqual(rawScores(binary).map((raw) => raw[1]));
    }
    expect([...model.transform(data).column('prediction')]).toEqual(
      scores.map((raw) => raw.indexOf(Math.max(...raw))),
    );
  },
);

test('the features go to each worker once, not once for each class', async () => {
  const posted = vi.spyOn(Worker.prototype, 'postMessage');
  await new OneVsRest({ classifier }).fit(data, { engine: threads({ workers: 2 }) });
  const vectors = posted.mock.calls.filter(([message]) => message.column?.type === 'vector');
  posted.mockRestore();
  expect(vectors).toHaveLength(2);
});

test('no more fits run at a time than parallelism allows', async () => {
  let running = 0;
  let most = 0;
  const slow = watched(async () => {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setTimeout(resolve));
    running -= 1;
  });
  await new OneVsRest({ classifier: slow, parallelism: 3 }).fit(data);
  expect(most).toBe(3);
});

test('after one fit fails, no other is started', async () => {
  const before = vi.fn(() => Promise.reject(new Error('no good')));
  await expect(new OneVsRest({ classifier: watched(before), parallelism: 2 }).fit(data)).rejects.toThrow(
    'no good',
  );
  expect(before).toHaveBeenCalledTimes(2);
});

test('progress rises to its total over all classes', async () => {
  const steps = [];
  const stepping = watched((context) => context.progress({ iteration: 1, total: 4 }));
  await new OneVsRest({ classifier: stepping, parallelism: 2 }).fit(data, {
    onProgress: (step) => steps.push(step),
  });
  const iterations = steps.map((step) => step.iteration);
  expect(iterations).toEqual(iterations.toSorted((a, b) => a - b));
  expect([steps[0], steps.at(-1)]).toEqual(
    [25, 400].map((iteration) => ({ algorithm: 'OneVsRest', iteration, total: 400 })),
  );
});

test('a binary fit that did not converge shows on the whole model', async () => {
  const stalling = watched((context) => context.warn('NOT_CONVERGED', 'stopped early.'));
  const model = await new OneVsRest({ classifier: stalling }).fit(data, { onWarning: () => undefined });
  expect(model.converged).toBe(false);
});

test.each([classifier, new LogisticRegression({ regParam: 0.1 }), new LinearSVC({ regParam: 0.1 })])(
  'a class without rows keeps its place, and is never predicted (%#)',
  async (classifier) => {
    const fitted = await new OneVsRest({ classifier }).fit(
      data.filter((row) => row.label !== 1),
      { onWarning: () => undefined },
    );
    const model = modelFromJSON(JSON.stringify(fitted));
    expect(new Set(model.transform(data).column('prediction'))).toEqual(new Set([0, 2, 3]));
    expect(model.describe()).toContain('grey against the rest');
  },
);

test('the binary fits read the columns that it names', async () => {
  const renamed = DataFrame.fromColumns({ x: data.column('features'), y: data.column('label') });
  const model = await new OneVsRest({ classifier, featuresCol: 'x', labelCol: 'y' }).fit(renamed);
  expect(rawScores(model, renamed)).toEqual(rawScores(await new OneVsRest({ classifier }).fit(data)));
});

test("a classifier's own weights are used", async () => {
  const inner = await new OneVsRest({ classifier: classifier.copy({ weightCol: 'weight' }) }).fit(data);
  expect(rawScores(inner)).toEqual(
    rawScores(await new OneVsRest({ classifier, weightCol: 'weight' }).fit(data)),
  );
});

test.each([
  [{}, 'classifier must be set'],
  [{ classifier: new Pipeline() }, 'an unfitted classifier'],
  [{ classifier: classifier.copy({ thresholds: [1, 2] }) }, 'Leave thresholds out'],
  [{ classifier: classifier.copy({ featuresCol: 'x' }) }, 'Set columns on OneVsRest'],
  [{ classifier: classifier.copy({ weightCol: 'w' }), weightCol: 'weight' }, 'weightCol "w"'],
])('unusable params are refused (%#)', async (params, message) => {
  await expect(async () => new OneVsRest(params).fit(data)).rejects.toThrow(message);
});

test('a saved model holds no estimator, and is refused if it lacks a class', async () => {
  const saved = (await new OneVsRest({ classifier }).fit(data)).toJSON();
  expect(JSON.stringify(saved)).not.toContain('"NaiveBayes"');
  saved.state.models.pop();
  expect(() => modelFromJSON(saved)).toThrow('one model for each class');
});

test('the relabelling survives being sent as JSON', () => {
  const sent = modelFromJSON(JSON.stringify(new OneVsRestLabel({}, { label: 2, className: 'blue' })));
  expect([...sent.transform(data.slice(0, 4)).column('label')]).toEqual([0, 0, 1, 0]);
});

test.each([
  ['support vectors', new LinearSVC({ regParam: 0.01 })],
  ['binomial logistic', new LogisticRegression({ regParam: 0.01 })],
  ['multinomial logistic', new LogisticRegression({ regParam: 0.01, family: 'multinomial' })],
])('linear models score a large batch in one pass, as they score each row: %s', async (_, classifier) => {
  const model = await new OneVsRest({ classifier }).fit(data);
  const rows = Array.from({ length: 9001 }, (_, row) => [4 * normalAt(3, row), 4 * normalAt(4, row)]);
  const oneByOne = vi.spyOn(model.models[0], 'predictRawTable');
  for (const vectorOf of [Vectors.dense, (row) => Vectors.sparse(2, [0, 1], row)]) {
    const vectors = rows.map((row) => vectorOf(row));
    const batch = DataFrame.fromRows(vectors.map((features) => ({ features })));
    const expected = vectors.map((row) => model.models.map((own) => own.predictRaw(row).values[1]));
    expect(rawScores(model, batch)).toEqual(expected);
    expect([...model.transform(batch).column('prediction')]).toEqual(
      expected.map((raw) => raw.indexOf(Math.max(...raw))),
    );
  }
  expect(oneByOne).not.toHaveBeenCalled();
  const spoilt = DataFrame.fromRows(rows.with(7000, [0, NaN]).map((features) => ({ features })));
  expect(() => model.transform(spoilt)).toThrow('row 7001');
});
