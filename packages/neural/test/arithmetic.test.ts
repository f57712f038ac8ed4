import { Kernel } from '@kindling-ml/compute/internal';
import { Vectors, randomAt, vectorsOf } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import wasm from '../kernels/perceptron.ts?wasm';
import { Backpropagation } from '../src/backpropagation.ts';
import { forwardJob } from '../src/forward-job.ts';
import { forward } from '../src/forward.ts';
import { ACTIVATIONS, weightCount } from '../src/network.ts';
import { identityScaling, toOriginalScale, toTrainingScale } from '../src/scaling.ts';
import { trainingScores } from '../src/training-scores.ts';
import { frameOf, largestGap, naiveScores, sparse } from './data.ts';

const kernel = new Kernel<Record<string, (...args: number[]) => number>>(wasm);
const size = (max: number) => fc.integer({ min: 1, max });
const draws = (seed: number, length: number) => Float64Array.from({ length }, (_, i) => normalAt(seed, i));

const plainPlan = (layers: number[]) =>
  ({
    layers,
    activation: 'tanh',
    scalings: { features: identityScaling(layers[0]), label: identityScaling(1), hiddenShift: 0 },
    isClassifier: true,
    blockSize: 7,
    largestWeight: 1,
  }) as const;

const cases = fc
  .record({
    layers: fc.array(size(13), { minLength: 2, maxLength: 4 }),
    activation: fc.constantFrom(...ACTIVATIONS),
    count: size(20),
    isSparse: fc.boolean(),
    seed: fc.nat(1e6),
  })
  .map((drawn) => {
    const { layers, count, isSparse, seed } = drawn;
    const rows = Array.from({ length: count }, (_, row) =>
      [...draws(seed + row, layers[0])].map((value) => (value < -0.3 ? 0 : value)),
    );
    const { table } = frameOf(count, (row) => ({ features: isSparse ? sparse(rows[row]) : rows[row] }));
    const weights = draws(seed + 99, weightCount(layers)).map((weight) => weight / 2);
    return { ...drawn, rows, features: vectorsOf(table, 'features'), weights };
  });

test('the matrix product equals a plain loop, for any shape and either transpose', () => {
  const { exports, arrays } = kernel.workspace({
    a: [Float32Array, 1024],
    b: [Float32Array, 1024],
    c: [Float32Array, 1024],
    panel: [Float32Array, 256],
  });
  const { a, b, c, panel } = arrays;
  a.set(draws(1, 1024));
  b.set(draws(2, 1024));
  fc.assert(
    fc.property(
      size(30),
      size(30),
      size(30),
      fc.boolean(),
      fc.boolean(),
      (rows, columns, depth, flipA, flipB) => {
        const [aDown, aAcross] = flipA ? [1, 32] : [32, 1];
        const [bDown, bAcross] = flipB ? [1, 32] : [32, 1];
        // prettier-ignore
        exports.multiply(c.byteOffset, 128, a.byteOffset, 4 * aDown, 4 * aAcross, b.byteOffset, 4 * bDown, 4 * bAcross,
        rows, columns, depth, panel.byteOffset);
        const errors = Array.from({ length: rows * columns }, (_, cell) => {
          const [i, j] = [Math.floor(cell / columns), cell % columns];
          let sum = 0;
          for (let k = 0; k < depth; k++) sum += a[i * aDown + k * aAcross] * b[k * bDown + j * bAcross];
          return Math.abs(c[32 * i + j] - sum);
        });
        expect(Math.max(...errors)).toBeLessThan(2e-5);
      },
    ),
  );
});

test('the vectorised sigmoid and tanh are right to single precision, out to infinity', () => {
  const inputs = Float32Array.from([
    ...draws(3, 400).map((z) => 5 * z),
    0,
    90,
    -90,
    1e30,
    Infinity,
    -Infinity,
  ]);
  const { exports, arrays } = kernel.workspace({ values: [Float32Array, 408] });
  for (const [low, exact] of [
    [0, (z: number) => 1 / (1 + Math.exp(-z))],
    [-1, Math.tanh],
  ] as const) {
    arrays.values.set(inputs);
    exports.activate(arrays.values.byteOffset, 0, 1, inputs.length, low, 1);
    expect(largestGap(arrays.values.subarray(0, inputs.length), [...inputs].map(exact))).toBeLessThan(3e-7);
  }
});

test('scoring equals a plain loop over the weights', () => {
  fc.assert(
    fc.property(cases, (network) => {
      const scores = new Float64Array(network.count * network.layers.at(-1)!);
      forward(network, network.features, scores);
      expect(
        largestGap(
          scores,
          network.rows.flatMap((row) => naiveScores(network, row)),
        ),
      ).toBeLessThan(1e-12);
    }),
  );
});

test.each([1, 3, 65, 130])('%d wide rows score as a plain loop does, and each the same alone', (count) => {
  const layers = [300, 131, 4];
  const network = { layers, activation: 'sigmoid', weights: draws(1, weightCount(layers)) } as const;
  const scoresOf = (values: Float64Array) => {
    const scores = new Float64Array((4 * values.length) / 300);
    forward(network, { type: 'vector', layout: 'dense', size: 300, values }, scores);
    return scores;
  };
  const values = draws(2, 300 * count);
  const scores = scoresOf(values);
  for (const row of [0, count >> 1, count - 1]) {
    const features = values.subarray(300 * row, 300 * (row + 1));
    expect(scores.slice(4 * row, 4 * (row + 1))).toEqual(scoresOf(features));
    expect(largestGap(scoresOf(features), naiveScores(network, [...features]))).toBeLessThan(1e-12);
  }
});

test('the gradient matches finite differences of the loss, whatever the scaling', () => {
  fc.assert(
    fc.property(cases, fc.boolean(), size(9), (drawn, isScaled, blockSize) => {
      const { layers, activation, rows, features, weights, seed } = drawn;
      const isClassifier = layers.at(-1)! > 1;
      const labels = Float64Array.from(rows, (_, row) => layers.at(-1)! * randomAt(seed, row)).map((label) =>
        isClassifier ? Math.floor(label) : label,
      );
      const rowWeights = labels.map((_, row) => 1 + (row % 3));
      const scalings = {
        features: identityScaling(layers[0]),
        label: identityScaling(1),
        hiddenShift: isScaled && activation === 'sigmoid' ? 0.5 : 0,
      };
      if (isScaled) {
        scalings.features.factors.fill(0.7);
        scalings.features.shifts.set(draws(seed, layers[0]).map((shift) => Math.max(shift, 0)));
      }
      const chosen = Int32Array.from(rows.keys()).filter((row) => row % 7 !== 5);
      const lossAt = (point: Float64Array) => {
        const network = { layers, activation, weights: toOriginalScale(point, layers, scalings) };
        return [...chosen].reduce((sum, row) => {
          const scores = naiveScores(network, rows[row]);
          const loss = isClassifier
            ? Math.log(scores.reduce((total, score) => total + Math.exp(score), 0)) - scores[labels[row]]
            : (scores[0] - labels[row]) ** 2 / 2;
          return sum + (rowWeights[row] / 3) * loss;
        }, 0);
      };
      const plan = { layers, activation, scalings, isClassifier, blockSize, largestWeight: 3 };
      const backpropagation = new Backpropagation(plan, { features, labels, weights: rowWeights });
      const { loss, gradient } = backpropagation.sums(Float32Array.from(weights), chosen, true);
      const differences = weights.map(
        (weight, i) =>
          (lossAt(weights.with(i, weight + 1e-7)) - lossAt(weights.with(i, weight - 1e-7))) / 2e-7,
      );
      expect(Math.abs(loss - lossAt(weights))).toBeLessThan(1e-5 * (1 + loss));
      expect(largestGap(gradient, differences)).toBeLessThan(1e-5 * (1 + loss));
      expect(
        largestGap(toTrainingScale(toOriginalScale(weights, layers, scalings), layers, scalings), weights),
      ).toBeLessThan(1e-12);
    }),
    { numRuns: 40 },
  );
});

test('rounded rows give the loss and gradient to a thousandth, with any shape, outliers and equal rows', () => {
  const shapes = fc.record({
    inputs: fc.integer({ min: 4, max: 70 }),
    later: fc.array(size(21), { minLength: 0, maxLength: 2 }),
    count: size(600),
    blockSize: fc.constantFrom(1, 7, 128),
    // Equal rows with one large feature make the largest sums that the integers can meet.
    kind: fc.constantFrom('plain', 'outlier', 'equal'),
    seed: fc.nat(1e6),
  });
  fc.assert(
    fc.property(shapes, ({ inputs, later, count, blockSize, kind, seed }) => {
      const layers = [inputs, ...later, 3];
      const values = draws(seed, count * inputs).map((value, at) =>
        kind === 'equal' ? 8 * Number(at % inputs === 0) : value * (kind === 'outlier' && at === 0 ? 8 : 1),
      );
      const features = { type: 'vector', layout: 'dense', size: inputs, values } as const;
      const labels = new Float64Array(count).map((_, row) => (kind === 'equal' ? 0 : row % 3));
      const plan = { ...plainPlan(layers), blockSize };
      const weights = draws(seed + 1, weightCount(layers)).map((weight) => weight / 8);
      const [exact, rounded] = [false, true].map((isRounded) =>
        new Backpropagation(plan, { features, labels }, isRounded).sums(
          Float32Array.from(weights),
          Int32Array.from(labels.keys()),
          true,
        ),
      );
      expect(Math.abs(rounded.loss - exact.loss)).toBeLessThan(1e-3 * exact.loss);
      expect(largestGap(rounded.gradient, exact.gradient)).toBeLessThan(1e-3 * Math.hypot(...exact.gradient));
    }),
    { numRuns: 100 },
  );
});

test.each([false, true])(
  'rows that are too many to keep give the sums of rows that are kept (rounded: %s)',
  (isRounded) => {
    const layers = [7, 5, 3];
    const plan = { ...plainPlan(layers), blockSize: 4 };
    const sumsAmong = (numRows: number) => {
      const [values, labels] = [new Float64Array(7 * numRows), new Float64Array(numRows).fill(2, 0, 5)];
      values.set(draws(1, 7 * 12));
      const features = { type: 'vector', layout: 'dense', size: 7, values } as const;
      const chosen = Int32Array.of(0, 1, 2, 3, 5, 6, 9, 11);
      return new Backpropagation(plan, { features, labels }, isRounded).sums(
        Float32Array.from(draws(2, weightCount(layers))),
        chosen,
        true,
      );
    };
    expect(sumsAmong(2 ** 21 + 1)).toEqual(sumsAmong(12));
  },
);

test.each(ACTIVATIONS)(
  "many training rows get the model's own scores from the kernels, with %s",
  (activation) => {
    const [layers, numRows] = [[30, 41, 7], 1501];
    const draws = (stream, length) => Float64Array.from({ length }, (_, i) => normalAt(stream, i));
    const network = { layers, activation, weights: draws(1, weightCount(layers)) };
    const features = { type: 'vector', layout: 'dense', size: 30, values: draws(2, 30 * numRows) } as const;
    const expected = new Float64Array(7 * numRows);
    forward(network, features, expected);
    expect(trainingScores(network, features, numRows)).toEqual(expected);
  },
);

test('sparse rows give the loss and gradient of dense ones, for any number of units', () => {
  fc.assert(
    fc.property(size(9), size(45), size(40), fc.nat(1e6), (inputs, units, count, seed) => {
      const layers = [inputs, units, 2];
      const rows = Array.from({ length: count }, (_, row) =>
        [...draws(seed + row, inputs)].map((value) => Math.max(value, 0)),
      );
      const labels = Float64Array.from(rows, (_, row) => row % 2);
      const weights = Float32Array.from(draws(seed + 99, weightCount(layers)));
      const [fromDense, fromSparse] = [(row: number[]) => row, sparse].map((layout) => {
        const { table } = frameOf(count, (row) => ({ features: layout(rows[row]) }));
        const network = new Backpropagation(plainPlan(layers), {
          features: vectorsOf(table, 'features'),
          labels,
        });
        return network.sums(weights, Int32Array.from(rows.keys()), true);
      });
      expect(Math.abs(fromSparse.loss - fromDense.loss)).toBeLessThan(1e-5 * (1 + fromDense.loss));
      expect(largestGap(fromSparse.gradient, fromDense.gradient)).toBeLessThan(1e-5 * (1 + fromDense.loss));
    }),
  );
});

test('sparse rows that are too many to keep give the sums of kept ones', () => {
  const layers = [1000, 3, 2];
  const plan = plainPlan(layers);
  // Every row then has a thousand entries, and 9,000 of them take 72 MB.
  plan.scalings.features.shifts.fill(0.01);
  const weights = Float32Array.from(draws(1, weightCount(layers)));
  const [kept, converted] = [20, 9000].map((count) => {
    const { table } = frameOf(count, (row) => ({ features: Vectors.sparse(1000, [row % 1000], [1 + row]) }));
    const rows = { features: vectorsOf(table, 'features'), labels: new Float64Array(count) };
    return new Backpropagation(plan, rows).sums(
      weights,
      Int32Array.of(0, 1, 3, 4, 5, 7, 8, 11, 12, 19),
      true,
    );
  });
  expect(kept.loss).toBeGreaterThan(0);
  expect(converted).toEqual(kept);
});

test('the kernel scores sparse rows with the bits of the plain loop', () => {
  fc.assert(
    fc.property(
      fc.array(size(21), { minLength: 1, maxLength: 2 }),
      size(70),
      fc.nat(1e6),
      (later, count, seed) => {
        const layers = [7, ...later];
        const model = { layers, activation: 'tanh', weights: draws(seed, weightCount(layers)) } as const;
        const { table } = frameOf(count, (row) => ({
          features: sparse([...draws(seed + row, 7)].map((value) => (row > 0 && value < 0 ? 0 : value))),
        }));
        const features = vectorsOf(table, 'features');
        const [plain, scores] = [0, 1].map(() => new Float64Array(count * layers.at(-1)!));
        forward(model, features, plain);
        const run = forwardJob.prepare({ model, features, link: { kind: 'identity' }, outputs: { scores } });
        expect(run(0, 1) && run(1, count)).toBe(true);
        expect(scores).toEqual(plain);
      },
    ),
  );
});
