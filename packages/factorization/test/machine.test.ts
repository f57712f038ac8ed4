import { inline } from '@kindling-ml/compute';
import { FitContext, Matrix, Vectors, modelFromJSON, randomAt, vectorsOf } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { descend } from '../src/descend.ts';
import { FMClassifier, FMRegressor } from '../src/index.ts';
import { coefficientLayout } from '../src/layout.ts';
import { machineMargins } from '../src/machine.ts';
import '../src/register.ts';
import { lossSums } from '../src/tasks.ts';
import spark from './fixtures/spark.json' with { type: 'json' };

const quietly = { onWarning: () => undefined };
const columns = { featuresCol: 'features', labelCol: 'label' };
const range = (length: number) => Array.from({ length }, (_, i) => i);
const frameOf = (count: number, rowAt: (row: number) => object) =>
  DataFrame.fromRows(range(count).map(rowAt));
const partitionOf = ({ table }: DataFrame) => ({ ...table, index: 0, state: new Map() });

function largestGap(a: Iterable<number>, b: Iterable<number>) {
  const [first, second] = [[...a], [...b]];
  return first.length === second.length
    ? Math.max(...first.map((value, i) => Math.abs(value - second[i])))
    : Infinity;
}

function pack(factors: number[][], linear: number[], intercept: number) {
  const layout = coefficientLayout(factors.length, factors[0].length);
  const coefficients = new Float64Array(layout.length);
  factors.forEach((row, j) => coefficients.set(row, j * layout.width));
  coefficients.set([...linear, intercept], layout.linearStart);
  return { layout, coefficients };
}

/** 20 users rate 20 items by the product of their tastes, which no linear model can learn. */
function ratings(count: number, seed: number, toLabel = (rating: number) => rating) {
  return frameOf(count, (row) => {
    const [user, item] = [0, 1].map((side) => 20 * side + Math.floor(20 * randomAt(seed + side, row)));
    return {
      features: Vectors.sparse(40, [user, item], [1, 1]),
      label: toLabel(normalAt(9, user) * normalAt(9, item)),
    };
  });
}

test.each(['FMClassifier', 'FMRegressor'])('%s keeps the contract', async (name) => {
  expect(await checkEstimator(name)).toContain('a weight of 2 equals a repeated row');
});

describe('arithmetic', () => {
  test('margins equal the sum over all pairs, and the gradient matches finite differences', () => {
    const size = (max: number) => fc.integer({ min: 1, max });
    const cases = [size(7), size(10), size(12), fc.boolean(), fc.boolean(), fc.nat(1e6)] as const;
    fc.assert(
      fc.property(...cases, (width, factorSize, count, isSparse, isLogistic, seed) => {
        const draws = (stream: number, length: number) =>
          range(length).map((i) => normalAt(seed + stream, i) / 2);
        const rows = range(count).map((row) => draws(row, width).map((value) => (value < -0.1 ? 0 : value)));
        const data = frameOf(count, (row) => {
          const stored = range(width).filter((j) => rows[row][j] !== 0);
          const features = isSparse
            ? Vectors.sparse(
                width,
                stored,
                stored.map((j) => rows[row][j]),
              )
            : rows[row];
          return { features, label: row % 2, weight: (row + 1) % 3 };
        });
        const factors = range(width).map((j) => draws(100 + j, factorSize));
        const linear = draws(200, width);
        const { layout, coefficients } = pack(factors, linear, 0.3);
        const marginAt = (point: Float64Array, x: number[]) => {
          let margin = point[layout.interceptAt];
          for (const i of range(width)) {
            margin += point[layout.linearStart + i] * x[i];
            for (const j of range(i))
              for (const f of range(factorSize))
                margin += point[i * layout.width + f] * point[j * layout.width + f] * x[i] * x[j];
          }
          return margin;
        };
        const lossAt = (point: Float64Array) =>
          rows.reduce((sum, x, row) => {
            const [margin, label] = [marginAt(point, x), row % 2];
            const loss = isLogistic ? Math.log(1 + Math.exp(margin)) - label * margin : (margin - label) ** 2;
            return sum + (((row + 1) % 3) / 2) * loss;
          }, 0);

        const margins = new Float64Array(count);
        const machine = {
          numFeatures: width,
          intercept: 0.3,
          linear: Float64Array.from(linear),
          factors: Matrix.fromRows(factors),
        };
        machineMargins(machine, vectorsOf(data.table, 'features'), margins);
        expect(
          largestGap(
            margins,
            rows.map((x) => marginAt(coefficients, x)),
          ),
        ).toBeLessThan(1e-12);

        const input = { ...columns, weightCol: 'weight', largestWeight: 2, isLogistic, layout, coefficients };
        const { loss, gradient } = lossSums.run(partitionOf(data), input);
        const differences = coefficients.map(
          (value, i) =>
            (lossAt(coefficients.with(i, value + 1e-6)) - lossAt(coefficients.with(i, value - 1e-6))) / 2e-6,
        );
        expect(loss).toBeCloseTo(lossAt(coefficients), 10);
        expect(largestGap(gradient, differences)).toBeLessThan(1e-6);
      }),
      { numRuns: 60 },
    );
  });

  test.each([3, 50, 5000])('rows of %d values sum the same in blocks as one by one', (width) => {
    const data = frameOf(Math.max(40, Math.ceil(5000 / width)), (row) => ({
      features: range(width).map((j) => normalAt(row, j) / width),
      label: row % 2,
    }));
    const packed = pack(
      range(width).map((j) => [normalAt(1, j)]),
      range(width),
      0,
    );
    const input = {
      ...columns,
      ...packed,
      largestWeight: 1,
      isLogistic: true,
      sample: { seed: 3, fraction: 0.9 },
    };
    const oneByOne = range(data.numRows)
      .map((row) => lossSums.run({ ...partitionOf(data.slice(row, row + 1)), firstRow: row }, input))
      .reduce(lossSums.merge);
    const whole = lossSums.run(partitionOf(data), input);
    expect(whole.weight).toBe(oneByOne.weight);
    expect(largestGap(whole.gradient, oneByOne.gradient)).toBeLessThan(1e-9);
  });

  test('a huge value in a dense row costs the loss no digits', () => {
    const data = frameOf(1, () => ({ features: [1e9, 3], label: 0 }));
    const input = { ...columns, ...pack([[0.7], [1e-9]], [0, 0], 0), largestWeight: 1, isLogistic: false };
    expect(lossSums.run(partitionOf(data), input).loss).toBeCloseTo(2.1 ** 2, 12);
  });

  test('sparse rows of many features give the sums of their dense copies', () => {
    const size = 10_000;
    const rows = range(21).map((row) =>
      Vectors.sparse(size, [row, 400 * row + 30, size - 1], [1, row / 7, -2]),
    );
    const packed = pack(
      range(size).map((j) => range(5).map((f) => normalAt(f, j))),
      range(size).map((j) => normalAt(9, j)),
      0.3,
    );
    const [sparse, dense] = [rows, rows.map((row) => row.toArray())].map((vectors) =>
      lossSums.run(partitionOf(frameOf(21, (row) => ({ features: vectors[row], label: row % 2 }))), {
        ...columns,
        ...packed,
        largestWeight: 1,
        isLogistic: true,
      }),
    );
    expect(sparse.loss).toBeCloseTo(dense.loss, 10);
    expect(largestGap(sparse.gradient, dense.gradient)).toBeLessThan(1e-10);
  });

  test.each(spark.cases)("from Spark's start, the steps are Spark's with $params", async (known) => {
    const partition = partitionOf(DataFrame.fromRows(spark.rows));
    const { layout, coefficients } = pack(known.start, [0, 0, 0, 0], 0);
    const input = { ...columns, layout, largestWeight: 1, isLogistic: known.isLogistic };
    const objective = async (at: Float64Array) => lossSums.run(partition, { ...input, coefficients: at });
    const history = await FitContext.run('FM', quietly, (context) =>
      descend(objective, coefficients, layout, new FMRegressor(known.params as object).params, context),
    );
    expect(
      largestGap(coefficients, pack(known.factors, known.linear, known.intercept).coefficients),
    ).toBeLessThan(1e-10);
    if (known.objectiveHistory) expect(largestGap(history, known.objectiveHistory)).toBeLessThan(1e-10);
  });
});

describe('learning', () => {
  const params = { factorSize: 2, stepSize: 0.05, initStd: 0.1, maxIter: 300 };

  test.each([1, 0.3])(
    'ratings are learned from a share of %d of the rows per step',
    async (miniBatchFraction) => {
      const model = await new FMRegressor({ ...params, miniBatchFraction }).fit(ratings(1000, 1), quietly);
      const errors = model
        .transform(ratings(200, 5))
        .toRows()
        .map((row) => Math.abs(row.prediction - row.label));
      expect(errors.reduce((a, b) => a + b) / 200).toBeLessThan(0.05);
      expect([model.factors.numRows, model.factors.numCols, model.linear.size]).toEqual([40, 2, 40]);
    },
  );

  test('likes are learned, and the summary survives saving', async () => {
    const likes = (count: number, seed: number) => ratings(count, seed, (rating) => Number(rating > 0));
    const fitted = await new FMClassifier(params).fit(likes(1000, 1), quietly);
    const model = modelFromJSON<typeof fitted>(JSON.stringify(fitted));
    expect((await model.evaluate(likes(200, 5))).accuracy).toBeGreaterThan(0.95);
    expect(model.summary.areaUnderROC).toBeGreaterThan(0.99);
    expect(model.summary.totalIterations).toBe(300);
    expect(model.converged).toBe(false);
  });

  test('mini-batches do not depend on the partitions', async () => {
    const estimator = new FMRegressor({ ...params, maxIter: 20, miniBatchFraction: 0.2 });
    const whole = await estimator.fit(ratings(300, 1), quietly);
    const split = await estimator.fit(ratings(300, 1), { ...quietly, engine: inline({ partitions: 7 }) });
    expect(largestGap(split.factors.values, whole.factors.values)).toBeLessThan(1e-9);
  });

  test('a description names the strongest pair', async () => {
    const data = frameOf(200, (row) => ({ features: range(3).map((j) => normalAt(j, row)) })).withColumn(
      'label',
      ({ features }) => 2 * features.get(0) * features.get(2),
    );
    const model = await new FMRegressor(params).fit(data, quietly);
    expect(model.describe()).toMatch(/strongest pairs +coefficient\nfeature 0 × feature 2 +(2|1\.99)/);
  });
});

describe('awkward data', () => {
  const scaled = (unit: number, offset = 0) =>
    frameOf(20, (row) => ({
      features: [offset + unit * row, offset + unit * (row % 3)],
      label: Number(row > 12),
    }));

  test.each([
    ['too long a step', new FMRegressor({ solver: 'gd' }), scaled(1)],
    ['huge values', new FMRegressor(), scaled(1e306)],
    ['huge values in a classifier', new FMClassifier(), scaled(1e306)],
    ['gradients whose squares overflow', new FMRegressor(), scaled(1e50)],
  ])('%s stop the fit with advice', async (_, estimator, data) => {
    await expect(estimator.fit(data)).rejects.toThrow(/diverged.*Scale the features.*stepSize/);
  });

  test('timestamps never pass for a good fit', async () => {
    for (const estimator of [new FMRegressor(), new FMClassifier()]) {
      const said = await estimator.fit(scaled(1, 1.7e12), quietly).then(
        (model) => model.warnings[0].message,
        (error) => error.message,
      );
      expect(said).toContain('Scale the features');
    }
  });

  test('a constant label is its own prediction', async () => {
    const model = await new FMRegressor({ regParam: 0.1 }).fit(scaled(1).withColumn('label', () => 0.1));
    expect([model.predict([3, 1]), model.converged]).toEqual([0.1, true]);
  });

  test('a column of zeros has no say in a prediction', async () => {
    const data = frameOf(20, (row) => ({ features: [0, row / 20], label: row / 10 }));
    const model = await new FMRegressor({ stepSize: 0.1 }).fit(data, quietly);
    expect(model.predict([1000, 0.5])).toBe(model.predict([0, 0.5]));
    expect(model.predict([0, 0.5])).toBeCloseTo(1, 1);
  });

  test('tied rows give the weighted share of their labels, and rows of weight 0 do not count', async () => {
    const rows = [1, 3, 3, 3].map((weight, row) => ({
      features: [1, 1],
      label: Number(row > 0),
      weight: weight * 1e300,
    }));
    const data = DataFrame.fromRows([...rows, { features: [1e308, 1e308], label: 0, weight: 0 }]);
    const model = await new FMClassifier({ weightCol: 'weight', stepSize: 0.1, maxIter: 500 }).fit(data);
    expect(model.predictProbability([1, 1]).get(1)).toBeCloseTo(0.9, 3);
    expect(() => model.predict([1e308, 1e308])).toThrow(/cannot score/);
  });

  test.each([
    [new FMClassifier(), ratings(9, 1, () => 2), /row 1.*OneVsRest/],
    [new FMClassifier({ thresholds: [1, 1, 1] }), scaled(1), /2 classes/],
    [new FMRegressor({ factorSize: 1e9 }), scaled(1), /factorSize/],
    [new FMRegressor({ miniBatchFraction: 1e-9 }), scaled(1), /drew no row/],
    [new FMRegressor({ regParam: 5 }), scaled(0.1), /regParam is the share/],
  ])('a hopeless fit is refused (%#)', async (estimator, data, message) => {
    await expect(estimator.fit(data)).rejects.toThrow(message);
  });
});

test('empty columns of sparse rows, which a fit does without, change nothing', async () => {
  const size = 5000;
  const rows = Array.from({ length: 60 }, (_, i) => {
    const row = new Array(size).fill(0);
    for (let k = 0; k < 4; k++) row[(1 + ((i * (k + 1)) % 7) + 7 * k) * 171] = 1 + (i % (k + 2));
    return row;
  });
  const sparse = (row) => {
    const stored = [...row.keys()].filter((j) => row[j] !== 0);
    return Vectors.sparse(
      size,
      stored,
      stored.map((j) => row[j]),
    );
  };
  const fit = (vectorOf) =>
    new FMClassifier({ maxIter: 10, stepSize: 0.05, regParam: 0.01 }).fit(
      DataFrame.fromRows(rows.map((row, i) => ({ features: vectorOf(row), label: Number(i % 3 === 0) }))),
      { engine: inline({ partitions: 3 }), onWarning() {} },
    );
  const [whole, narrowed] = [await fit((row) => row), await fit(sparse)].map(
    ({ intercept, linear, factors }) => [intercept, ...linear, ...factors.values],
  );
  expect(whole.filter(Boolean).length).toBeGreaterThan(50);
  expect(whole.reduce((worst, value, i) => Math.max(worst, Math.abs(value - narrowed[i])), 0)).toBeLessThan(
    1e-10,
  );
});
