import { inline, threads } from '@kindling-ml/compute';
import { normalAt } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MultilayerPerceptronRegressor as Regressor } from '../src/index.ts';
import '../src/register.ts';
import { frameOf, largestGap, quietly, rootMeanSquaredError } from './data.ts';

const rowOf = (seed: number, size: number, row: number) => {
  const features = Array.from({ length: size }, (_, j) => normalAt(seed + j, row));
  return { features, label: Math.abs(features[0]) + features.at(-1) };
};
const tableOf = (seed: number, size: number, count: number) =>
  frameOf(count, (row) => rowOf(seed, size, row));

/** Kingma and Ba's steps for a linear network on all rows, with the documented fall of the step. */
function plainAdam(rows, start: number[], { stepSize, regParam, maxIter }) {
  const [weights, means, squares] = [[...start], start.map(() => 0), start.map(() => 0)];
  const objectives = [];
  for (let step = 1; step <= maxIter; step++) {
    const slopes = weights.map((weight, j) => (j < weights.length - 1 ? regParam * weight : 0));
    let objective = slopes.reduce((sum, slope, j) => sum + (slope * weights[j]) / 2, 0);
    for (const { features, label } of rows) {
      const inputs = [...features, 1];
      const error = inputs.reduce((sum, x, j) => sum + x * weights[j], -label);
      objective += error ** 2 / 2 / rows.length;
      inputs.forEach((x, j) => (slopes[j] += (error * x) / rows.length));
    }
    objectives.push(objective);
    slopes.forEach((slope, j) => {
      means[j] = 0.9 * means[j] + 0.1 * slope;
      squares[j] = 0.999 * squares[j] + 0.001 * slope ** 2;
      const size = Math.sqrt(squares[j] / (1 - 0.999 ** step)) + 1e-8;
      weights[j] -= (stepSize * (1 - (step - 1) / maxIter) * means[j]) / (1 - 0.9 ** step) / size;
    });
  }
  return { weights, objectives };
}

test.each([
  ['one thread', inline()],
  ['round trips', inline({ partitions: 3 })],
  ['threads that meet', threads({ workers: 3 })],
])('Adam takes the steps of its paper, on %s', async (_, engine) => {
  // Fewer weights than threads, a few for each, and more than one thread takes in at once.
  const sizes = fc.constantFrom(1, 6, 41, 13_001);
  await fc.assert(
    fc.asyncProperty(fc.nat(1000), sizes, fc.constantFrom(0, 0.3), async (seed, size, regParam) => {
      const settings = { stepSize: 0.02 / size, regParam, maxIter: 6 };
      const initialWeights = Array.from({ length: size + 1 }, (_, j) => normalAt(seed, j + 99) / size ** 0.5);
      const rows = Array.from({ length: 20 }, (_, row) => rowOf(seed, size, row));
      const model = await new Regressor({
        ...settings,
        solver: 'adam',
        hiddenLayers: [],
        initialWeights,
        standardization: false,
      }).fit(tableOf(seed, size, 20), { ...quietly, engine });
      const { weights, objectives } = plainAdam(rows, initialWeights, settings);
      expect(largestGap(model.weights, weights)).toBeLessThan(settings.stepSize / 10);
      expect(largestGap(model.objectiveHistory.slice(1), objectives)).toBeLessThan(1e-4);
    }),
    { numRuns: 8, examples: [[1, 13_001, 0.3]] },
  );
});

test('threads repeat their bits, and on rounded rows learn as well as one thread does on exact ones', async () => {
  const [data, unseen] = [tableOf(1, 16, 2000), tableOf(50, 16, 500)];
  const estimator = new Regressor({
    solver: 'adam',
    hiddenLayers: [16],
    activation: 'relu',
    maxIter: 30,
    validationFraction: 0.1,
  });
  const fit = () => estimator.fit(data, { ...quietly, engine: threads({ workers: 3 }) });
  const model = await fit();
  expect((await fit()).weights).toEqual(model.weights);
  const exact = await estimator.copy({ blockSize: 129 }).fit(data, quietly);
  expect(rootMeanSquaredError(model.transform(unseen))).toBeLessThan(
    rootMeanSquaredError(exact.transform(unseen)) + 0.005,
  );
  // A tenth of the deviation of the label.
  expect(rootMeanSquaredError(model.transform(unseen))).toBeLessThan(0.117);
});

test('a slope too steep to square in single precision still moves its weight', async () => {
  const data = frameOf(8, (row) => ({ features: [1e12 * (row + 1)], label: 0 }));
  const params = {
    solver: 'adam',
    hiddenLayers: [],
    initialWeights: [1, 0],
    standardization: false,
    maxIter: 1,
  } as const;
  const model = await new Regressor(params).fit(data, quietly);
  expect([...model.weights][0]).toBeCloseTo(1 - 0.03, 6);
});

test('threads that meet report divergence, and stop when they are cancelled', async () => {
  const engine = threads({ workers: 2 });
  const data = tableOf(1, 4, 20_000);
  const estimator = new Regressor({ solver: 'adam', hiddenLayers: [8, 8], activation: 'relu' });
  await expect(estimator.copy({ stepSize: 1e30 }).fit(data, { engine })).rejects.toThrow(
    /diverged in iteration 1/,
  );
  const controller = new AbortController();
  const onProgress = () => void setTimeout(() => controller.abort(), 20);
  const long = estimator.copy({ batchSize: 1, maxIter: 1000 });
  await expect(long.fit(data, { engine, onProgress, signal: controller.signal })).rejects.toMatchObject({
    code: 'CANCELLED',
  });
  const after = await estimator.copy({ maxIter: 2 }).fit(data, { ...quietly, engine });
  expect(after.objectiveHistory).toHaveLength(3);
});
