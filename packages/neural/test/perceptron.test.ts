import { inline, threads } from '@kindling-ml/compute';
import { modelFromJSON, type FitWarning } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import { describe, expect, test } from 'vitest';
import {
  MultilayerPerceptronClassifier as Classifier,
  MultilayerPerceptronRegressor as Regressor,
} from '../src/index.ts';
import '../src/register.ts';
import { bowl, chequers, frameOf, largestGap, quietly, rootMeanSquaredError, sparse, waves } from './data.ts';
import spark from './fixtures/spark.json' with { type: 'json' };

test.each(['MultilayerPerceptronClassifier', 'MultilayerPerceptronRegressor'])(
  '%s keeps the contract',
  async (name) => {
    expect(await checkEstimator(name)).toContain('a weight of 2 equals a repeated row');
  },
);

describe('learning', () => {
  test("gradient descent from given weights takes Spark's steps", async () => {
    const model = await new Classifier(spark.params as object).fit(DataFrame.fromRows(spark.rows), quietly);
    expect(largestGap(model.weights, spark.weights)).toBeLessThan(1e-6);
    expect(largestGap(model.summary.objectiveHistory, spark.objectiveHistory)).toBeLessThan(1e-6);
    expect(largestGap(model.predictProbability(spark.rows[0].features), spark.probability)).toBeLessThan(
      1e-6,
    );
    expect(model.summary.accuracy).toBeCloseTo(spark.accuracy, 12);
  });

  test.each([
    {},
    { layers: [2, 12, 2] },
    { hiddenLayers: [8, 8], activation: 'tanh' },
    { hiddenLayers: [16], activation: 'relu', solver: 'adam' },
    { hiddenLayers: [16], activation: 'tanh', solver: 'gd', stepSize: 1, maxIter: 400 },
  ] as const)('a curved boundary and a curved surface are learned with %j', async (params) => {
    const classifier = await new Classifier(params).fit(chequers(600, 1), quietly);
    expect((await classifier.evaluate(chequers(600, 5))).accuracy).toBeGreaterThan(0.93);
    if ('layers' in params || 'stepSize' in params) return;
    const regressor = await new Regressor(params).fit(waves(600, 1), quietly);
    expect(rootMeanSquaredError(regressor.transform(waves(600, 5)))).toBeLessThan(0.15);
  });

  test.each(['sigmoid', 'tanh'] as const)(
    '%s units learn an even label from their first steps',
    async (activation) => {
      const regressor = new Regressor({ hiddenLayers: [32], activation, maxIter: 10 });
      const model = await regressor.fit(bowl(3000, 1), quietly);
      expect(rootMeanSquaredError(model.transform(bowl(3000, 2)))).toBeLessThan(
        0.9 * Math.sqrt((12 * 4) / 45),
      );
    },
  );

  test('hiddenLayers gives the network that layers does', async () => {
    const fit = (params: object) => new Classifier({ ...params, maxIter: 5 }).fit(chequers(50, 1), quietly);
    const short = await fit({ hiddenLayers: [5, 3] });
    expect(short.layers).toEqual([2, 5, 3, 2]);
    expect(short.weights).toEqual((await fit({ layers: [2, 5, 3, 2] })).weights);
    expect(short.weights).not.toEqual((await fit({ hiddenLayers: [5, 3], seed: 1 })).weights);
  });

  test('without a hidden layer, the regressor with a penalty is ridge regression', async () => {
    // x has variance 2 and covariance 6 with the label, so the slope is 6 / (2 + regParam).
    const data = frameOf(5, (x) => ({ features: [x], label: 3 * x + 1 }));
    const model = await new Regressor({ hiddenLayers: [], regParam: 1, standardization: false }).fit(data);
    expect(largestGap(model.weights, [2, 3])).toBeLessThan(1e-3);
    expect(model.converged).toBe(true);
  });

  test('a fit resumes from its weights', async () => {
    const estimator = new Regressor({ hiddenLayers: [4], maxIter: 10 });
    const first = await estimator.fit(waves(100, 1), quietly);
    const again = await estimator
      .copy({ initialWeights: first.weights, maxIter: 0 })
      .fit(waves(100, 1), quietly);
    expect(largestGap(again.weights, first.weights)).toBeLessThan(1e-12);
    expect(again.objectiveHistory[0]).toBeCloseTo(first.objectiveHistory[10], 6);
  });

  test('mini-batches and validation rows do not depend on the partitions or the blocks', async () => {
    const estimator = new Classifier({ solver: 'adam', batchSize: 16, maxIter: 4, validationFraction: 0.2 });
    const whole = await estimator.fit(chequers(300, 1), quietly);
    const split = await estimator
      .copy({ blockSize: 3 })
      .fit(chequers(300, 1), { ...quietly, engine: inline({ partitions: 7 }) });
    expect(largestGap(split.weights, whole.weights)).toBeLessThan(1e-4);
    expect(largestGap(split.validationHistory, whole.validationHistory)).toBeLessThan(1e-5);
  });

  test.each(['l-bfgs', 'adam'] as const)(
    'early stopping with %s returns the best weights on held-out rows',
    async (solver) => {
      const data = chequers(200, 1, 0.2).withColumn('held', (_, row) => row >= 100);
      const params = { hiddenLayers: [30], activation: 'relu', solver, maxIter: 500, patience: 15 } as const;
      const model = await new Classifier({ ...params, validationIndicatorCol: 'held' }).fit(data);
      const history = model.validationHistory;
      const rows = model.transform(data.slice(100)).toRows();
      const loss = rows.reduce((sum, row) => sum - Math.log(row.probability.get(row.label)), 0) / 100;
      expect(loss).toBeCloseTo(Math.min(...history), 5);
      expect(history.indexOf(Math.min(...history))).toBe(history.length - 16);
      expect(model.converged).toBe(true);
      expect(model.summary.accuracy).toBe((await model.evaluate(data.slice(0, 100))).accuracy);
    },
  );

  test('the summary follows the thresholds, and survives saving', async () => {
    const data = chequers(200, 1, 0.2);
    const model = await new Classifier({ thresholds: [0.2, 0.8], maxIter: 20 }).fit(data, quietly);
    const { summary } = modelFromJSON<typeof model>(JSON.stringify(model));
    const evaluated = await model.evaluate(data);
    expect(summary.recallByLabel).toEqual(evaluated.recallByLabel);
    expect(summary.areaUnderROC).toBeCloseTo(evaluated.areaUnderROC, 12);
    expect(summary.totalIterations).toBe(20);
  });

  test('a fit that runs out of iterations says so', async () => {
    const warnings: FitWarning[] = [];
    const model = await new Classifier({ maxIter: 2 }).fit(chequers(50, 1), {
      onWarning: (each) => warnings.push(each),
    });
    expect(model.converged).toBe(false);
    expect(warnings[0].message).toContain('maxIter (2)');
  });

  test("a model describes itself in the user's words", async () => {
    const data = frameOf(20, (age) => ({ age })).withColumn('size', (row) => Number(row.age > 9), {
      categories: ['small', 'large'],
    });
    const model = await new Classifier({ featuresCol: 'age', labelCol: 'size' }).fit(data, quietly);
    expect(model.describe()).toMatch(/"size"[^]*input +1 +age[^]*softmax +small, large/);
  });
});

describe('the first steps of l-bfgs, on batches', () => {
  const estimator = new Regressor({ hiddenLayers: [8], maxIter: 50 });
  const data = waves(6000, 1);

  /** How many times over a fit reads the training rows for a gradient. */
  async function passesOf(stage: Regressor) {
    let passes = 0;
    const engine = {
      name: 'counting',
      async open(dataset, request) {
        const partitions = await inline().open(dataset, request);
        const aggregate = partitions.aggregate.bind(partitions);
        partitions.aggregate = (task, input) => {
          if (task.name === 'lossSums') passes += 1 / (input.rows.count ?? 1);
          return aggregate(task, input);
        };
        return partitions;
      },
    };
    return { model: await stage.fit(data, { ...quietly, engine }), passes };
  }

  test('they save passes, and the history falls to the objective on all rows', async () => {
    const { model, passes } = await passesOf(estimator);
    const history = [...model.objectiveHistory];
    expect(passes).toBeLessThan(35);
    expect(history).toHaveLength(51);
    expect(history).toEqual(history.toSorted((a, b) => b - a));
    const labels = data.toRows().map((row) => row.label);
    const mean = labels.reduce((a, b) => a + b) / labels.length;
    const variance = labels.reduce((sum, label) => sum + (label - mean) ** 2, 0) / labels.length;
    expect(history[50]).toBeCloseTo(rootMeanSquaredError(model.transform(data)) ** 2 / variance / 2, 6);
    expect(rootMeanSquaredError(model.transform(waves(600, 5)))).toBeLessThan(0.14);
  });

  test.each([
    { initialWeights: Array.from({ length: 33 }, (_, i) => normalAt(1, i)) },
    { validationFraction: 0.1 },
  ])('given weights and early stopping take every step on all rows', async (params) => {
    const { model, passes } = await passesOf(estimator.copy(params));
    expect(passes).toBeGreaterThanOrEqual(model.objectiveHistory.length);
  });

  test.each([600, 5000])(
    'a wide first layer is rounded on the way, and ends at the minimum of %i rows as they are',
    async (count) => {
      const wide = frameOf(count, (row) => {
        const features = Array.from({ length: 16 }, (_, j) => normalAt(j, row));
        return {
          features,
          label: Math.min(15, Math.floor(2 * Math.abs(2 * features[0] + 3 * normalAt(99, row)))),
        };
      });
      const convex = new Classifier({ layers: [16, 16], regParam: 0.01, tol: 1e-9 });
      const model = await convex.fit(wide, { engine: inline({ partitions: 2 }) });
      const exact = await convex.copy({ initialWeights: new Array(17 * 16).fill(0) }).fit(wide);
      expect(model.converged).toBe(true);
      expect(model.summary.objectiveHistory.at(-1)).toBeCloseTo(exact.summary.objectiveHistory.at(-1), 7);
      expect(largestGap([...model.weights].slice(0, 256), [...exact.weights].slice(0, 256))).toBeLessThan(
        1e-3,
      );
    },
  );

  test('rows sorted by their label still reach the least squares line', async () => {
    const sorted = frameOf(6000, (x) => ({ features: [x, x % 2], label: 3 * x + 500 * (x % 2) + 1 }));
    const model = await new Regressor({ hiddenLayers: [] }).fit(sorted, {
      engine: inline({ partitions: 3 }),
    });
    expect(model.predict([10, 1])).toBeCloseTo(531, 1);
    expect(model.converged).toBe(true);
  });
});

describe('awkward data', () => {
  test.each([
    ['timestamps', (row: number) => 1.7e12 + row],
    ['huge values', (row: number) => ((row - 9.5) / 9.5) * 1.7e308],
    ['tiny values', (row: number) => row * 1e-200],
  ])('%s are told apart, dense or sparse', async (_, valueAt) => {
    for (const layout of [(features: number[]) => features, sparse]) {
      const data = frameOf(20, (row) => ({ features: layout([0, valueAt(row)]), label: Number(row > 12) }));
      const model = await new Classifier({ hiddenLayers: [4] }).fit(data, quietly);
      expect(model.transform(data).column('prediction')).toEqual(data.column('label'));
    }
  });

  test.each([
    [1.7e12, 1],
    [0, 1e300],
  ])('a label of %d plus multiples of %d is learned', async (offset, unit) => {
    const data = frameOf(20, (row) => ({ features: [row], label: offset + unit * row }));
    const model = await new Regressor({ hiddenLayers: [4] }).fit(data, quietly);
    expect((model.predict([7]) - offset) / unit).toBeCloseTo(7, 1);
  });

  test.each(['l-bfgs', 'gd', 'adam'] as const)(
    'a constant label is its own prediction with %s',
    async (solver) => {
      const model = await new Regressor({ solver }).fit(
        frameOf(9, (row) => ({ features: [row], label: 0.1 })),
      );
      expect([model.predict([3]), model.predict([-50])]).toEqual([0.1, 0.1]);
      expect(model.converged).toBe(true);
    },
  );

  test('one class, and one row, can be learned', async () => {
    const model = await new Classifier().fit(
      frameOf(1, () => ({ features: [1, 2], label: 0 })),
      quietly,
    );
    expect(model.predictProbability([5, 5]).get(0)).toBeGreaterThan(0.99);
  });

  test('constant columns have no say in a prediction', async () => {
    const data = frameOf(40, (row) => ({ features: [0, 0.1, 1e300, row], label: row + normalAt(1, row) }));
    const model = await new Regressor().fit(data, quietly);
    expect(model.predict([9, 9, 9, 20])).toBe(model.predict([0, 0.1, 1e300, 20]));
    expect(Math.abs(model.predict([0, 0.1, 1e300, 20]) - 20)).toBeLessThan(1);
  });

  test('tied rows give the weighted share of their labels', async () => {
    const data = frameOf(4, (row) => ({
      features: [1],
      label: Number(row > 0),
      weight: row > 0 ? 3e300 : 1e300,
    }));
    const model = await new Classifier({ weightCol: 'weight' }).fit(data, quietly);
    expect(model.predictProbability([1]).get(1)).toBeCloseTo(0.9, 3);
  });

  test.each(['l-bfgs', 'adam'] as const)(
    'rows of weight 0 change nothing with %s, however wild',
    async (solver) => {
      const rows = waves(50, 1)
        .withColumn('weight', () => 1)
        .toRows();
      const wild = { features: [1e308, -1e308], label: 1e308, weight: 0 };
      const estimator = new Regressor({ weightCol: 'weight', solver, maxIter: 10 });
      const model = await estimator.fit(DataFrame.fromRows([...rows, wild]), quietly);
      expect(model.weights).toEqual((await estimator.fit(DataFrame.fromRows(rows), quietly)).weights);
    },
  );

  test('a sparse table of 100,000 columns stays sparse', async () => {
    const data = frameOf(5000, (row) => ({
      features: { size: 1e5, indices: [row % 2, 2 + 19 * row], values: [1, 1] },
      label: row % 2,
    }));
    const model = await new Classifier({ hiddenLayers: [3], maxIter: 5 }).fit(data, quietly);
    expect(model.summary.accuracy).toBe(1);
  });
});

describe('refusals', () => {
  test.each([
    [{ layers: [3, 2, 2] }, /layers starts with 3.*length 2/],
    [{ layers: [2, 3, 1] }, /row \d+\. layers ends in 1/],
    [{ layers: [2] }, /at least the sizes/],
    [{ layers: [2, 2], hiddenLayers: [2] }, /only one/],
    [{ hiddenLayers: [1e5, 1e5] }, /the most is/],
    [{ hiddenLayers: [], activation: 'relu' }, /activation has no effect/],
    [{ hiddenLayers: [2], initialWeights: [1] }, /1 values.*12 weights/],
    [{ initialWeights: [1] }, /Set layers/],
    [{ stepSize: 0.1 }, /stepSize has no effect/],
    [{ batchSize: 10 }, /batchSize has no effect/],
    [{ patience: 3 }, /patience has no effect/],
    [{ validationFraction: 1e-9 }, /0 for validation/],
    [{ validationFraction: 0.1, validationIndicatorCol: 'label' }, /only one/],
    [{ thresholds: [1, 1, 1] }, /2 classes/],
    [{ weightCol: 'nothing' }, /0 in every row/],
  ])('%j is refused', async (params, message) => {
    const data = chequers(20, 1).withColumn('nothing', () => 0);
    await expect(new Classifier(params as object).fit(data)).rejects.toThrow(message);
  });

  test('a fit that diverges gives advice and no model', async () => {
    const estimator = new Regressor({ solver: 'gd', stepSize: 50 });
    await expect(estimator.fit(waves(50, 1))).rejects.toThrow(/diverged.*Lower stepSize/);
  });

  test('a file whose layers and weights disagree is refused', async () => {
    const saved = (await new Regressor({ hiddenLayers: [2], maxIter: 1 }).fit(waves(9, 1), quietly)).toJSON();
    for (const layers of [[2, 3, 1], [2, 2, 2], [3, 2, 1], [2, 0, 1], [2], [2, 2e9, 1]])
      expect(() => modelFromJSON({ ...saved, state: { ...saved.state, layers } })).toThrow(/damaged/);
  });
});

test('empty columns of sparse rows, which a fit does without, change nothing', async () => {
  const size = 5000;
  const rows = Array.from({ length: 60 }, (_, i) => {
    const row = new Array(size).fill(0);
    for (let k = 0; k < 4; k++) row[(1 + ((i * (k + 1)) % 7) + 7 * k) * 171] = 1 + (i % (k + 2));
    return row;
  });
  const fit = (vectorOf) =>
    new Classifier({ layers: [size, 4, 2], maxIter: 5, regParam: 0.01 }).fit(
      DataFrame.fromRows(rows.map((row, i) => ({ features: vectorOf(row), label: Number(i % 3 === 0) }))),
      { engine: inline({ partitions: 3 }), onWarning() {} },
    );
  const [whole, narrowed] = [await fit((row) => row), await fit(sparse)].map(({ weights }) => [...weights]);
  expect(whole.filter(Boolean).length).toBeGreaterThan(50);
  expect(whole.reduce((worst, value, i) => Math.max(worst, Math.abs(value - narrowed[i])), 0)).toBeLessThan(
    1e-3,
  );
});

test.each(['adam', 'l-bfgs'])(
  '%s gives the same weights through shared memory as through messages',
  async (solver) => {
    const data = chequers(300, 1);
    const estimator = new Classifier({ hiddenLayers: [70, 70], solver, maxIter: 4 });
    async function open(rows, request) {
      return Object.assign(await inline({ partitions: 2 }).open(rows, request), { remote: true });
    }
    const [shared, sent] = await Promise.all(
      [threads({ workers: 2 }), { name: 'distant', open }].map((engine) =>
        estimator.fit(data, { engine, ...quietly }),
      ),
    );
    expect(largestGap(shared.weights, sent.weights)).toBe(0);
    expect(shared.summary.objectiveHistory.at(-1)).toBeLessThan(shared.summary.objectiveHistory[0]);
  },
);
