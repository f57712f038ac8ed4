import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { LinearSVC } from '../src/index.ts';
import { codesOf, expectClose, peerTable, peers, quietly, widened } from './tables.ts';

const fit = (params, data) => new LinearSVC(params).fit(data, quietly);

describe.each([
  ["Newton's method", (features) => features],
  ['L-BFGS', widened],
])('%s', (_, change) => {
  test("finds libsvm's plane", async () => {
    const model = await fit({ regParam: 0.05, weightCol: 'weight', tol: 1e-10 }, peerTable('binary', change));
    expectClose(model.coefficients, peers.hinge.coefficients[0], 1e-5);
    expectClose([model.intercept], peers.hinge.intercepts, 1e-5);
    expect(model.converged).toBe(true);
  });

  test('without a penalty, reaches the optimum of the linear program', async () => {
    const model = await fit({ weightCol: 'weight' }, peerTable('binary', change));
    const { features, binary, weight } = peers.columns;
    const hinge = (row) => Math.max(0, 1 - model.predictRaw(change(features[row])).get(binary[row]));
    const loss = weight.reduce((sum, w, row) => sum + w * hinge(row), 0) / weight.reduce((a, b) => a + b);
    expectClose([loss, model.summary.objectiveHistory.at(-1)], [peers.leastHinge, loss], 1e-6);
  });
});

test('two points are split half way, with margins of 1', async () => {
  const data = DataFrame.fromRows([0, 1].map((label) => ({ features: 1e9 + 4 * label, label })));
  const model = await fit({ regParam: 1e-3, tol: 1e-10 }, data);
  expectClose([...model.coefficients, ...model.predictRaw(1e9 + 4)], [0.5, -1, 1]);
});

test('the threshold applies to the margin, in the summary too', async () => {
  const model = await fit({ regParam: 0.1, threshold: 0.4 }, peerTable('binary'));
  const { features, binary } = peers.columns;
  const expected = features.map((x) => Number(model.predictRaw(x).get(1) > 0.4));
  expect(features.map((x) => model.predict(x))).toEqual(expected);
  expect(model.summary.accuracy).toBe(expected.filter((label, row) => label === binary[row]).length / 60);
  expect(model.summary.areaUnderROC).toBeCloseTo(
    (await model.evaluate(peerTable('binary'))).areaUnderROC,
    12,
  );
});

test('one label is predicted everywhere, with a warning', async () => {
  const model = await fit(
    {},
    peerTable('binary').withColumn('label', () => 1),
  );
  expect([model.predict([9, -9, 9]), codesOf(model)]).toEqual([1, ['CONSTANT_LABEL']]);
});

test('a third class is refused by row, and too few iterations are reported', async () => {
  await expect(fit({}, peerTable('three'))).rejects.toThrow(/value 2 in row \d+.*OneVsRest/);
  expect((await fit({ maxIter: 1 }, peerTable('binary'))).converged).toBe(false);
});
