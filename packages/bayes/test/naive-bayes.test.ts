import { inline } from '@kindling-ml/compute';
import { Vectors, modelFromJSON } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { checkEstimator } from '@kindling-ml/testkit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NaiveBayes } from '../src/index.ts';
import '../src/register.ts';

const MODEL_TYPES = ['multinomial', 'complement', 'bernoulli', 'gaussian'];
const sum = (values) => values.reduce((a, b) => a + b, 0);
const near = (values, digits = 9) => values.map((value) => expect.closeTo(value, digits));

function toSparse(x) {
  const stored = [...x.keys()].filter((j) => x[j] !== 0);
  return Vectors.sparse(
    x.length,
    stored,
    stored.map((j) => x[j]),
  );
}

/** Class probabilities straight from the definitions, for rows of { x, label, weight }. */
function naiveProbabilities(rows, modelType, smoothing, x) {
  const weightOf = (some) => sum(some.map((row) => row.weight));
  const totals = (some) => x.map((_, j) => sum(some.map((row) => row.weight * row.x[j])));
  const means = (some) => totals(some).map((total) => total / weightOf(some));
  const variances = (some) =>
    means(some).map(
      (mean, j) => sum(some.map((row) => row.weight * (row.x[j] - mean) ** 2)) / weightOf(some),
    );
  const logShares = (some) =>
    totals(some).map((total, _, all) => Math.log((total + smoothing) / (sum(all) + x.length * smoothing)));
  const scores = [0, 1, 2].map((label) => {
    const own = rows.filter((row) => row.label === label);
    const prior = Math.log(weightOf(own) + smoothing);
    if (modelType === 'multinomial') return prior + sum(logShares(own).map((share, j) => share * x[j]));
    if (modelType === 'complement')
      return -sum(logShares(rows.filter((row) => row.label !== label)).map((share, j) => share * x[j]));
    if (modelType === 'bernoulli') {
      const chances = totals(own).map((total) => (total + smoothing) / (weightOf(own) + 2 * smoothing));
      return prior + sum(chances.map((chance, j) => Math.log(x[j] ? chance : 1 - chance)));
    }
    const sigma = variances(own).map((variance) => variance + 1e-9 * Math.max(...variances(rows)));
    const terms = means(own).map((mean, j) => Math.log(sigma[j]) + (x[j] - mean) ** 2 / sigma[j]);
    return Math.log(weightOf(own)) - sum(terms) / 2;
  });
  const odds = scores.map((score) => Math.exp(score - Math.max(...scores)));
  return odds.map((each) => each / sum(odds));
}

test.each(['multinomial', 'complement', 'gaussian'])(
  '%s keeps the contract of every estimator',
  async (modelType) => {
    await checkEstimator(new NaiveBayes({ modelType }));
  },
);

describe.each([
  ['dense', (x) => x],
  ['sparse', toSparse],
])('on %s features', (_, layout) => {
  const frame = (features, label, more = {}) =>
    DataFrame.fromColumns({ features: features.map(layout), label, ...more });
  const probabilities = (model, x) => model.predictProbability(layout(x)).toArray();

  test.each(MODEL_TYPES)(
    '%s gives the probabilities of its definition, however partitioned',
    async (modelType) => {
      const value = fc.nat(modelType === 'bernoulli' ? 1 : 4);
      const tables = fc.integer({ min: 1, max: 11 }).chain((width) => {
        const x = fc.array(value, { minLength: width, maxLength: width });
        const drawn = fc.array(fc.record({ x, label: fc.nat(2), weight: fc.nat(6).map((n) => n / 2) }));
        const anchors = [0, 1, 2].map((label) => ({ x: Array(width).fill(label % 2), label, weight: 1 }));
        return drawn.map((rows) => [...anchors, ...rows]);
      });
      const smoothing = modelType === 'gaussian' ? 1 : 0.5;
      await fc.assert(
        fc.asyncProperty(tables, fc.integer({ min: 1, max: 4 }), async (rows, partitions) => {
          const data = DataFrame.fromRows(rows.map((row) => ({ ...row, features: layout(row.x) })));
          const estimator = new NaiveBayes({ modelType, smoothing, weightCol: 'weight' });
          const model = await estimator.fit(data, { engine: inline({ partitions }) });
          expect(
            model
              .transform(data)
              .column('probability')
              .map((row) => row.toArray()),
          ).toEqual(rows.map(({ x }) => near(naiveProbabilities(rows, modelType, smoothing, x), 5)));
        }),
        { numRuns: 30 },
      );
    },
  );

  test('a large offset changes neither variances nor probabilities', async () => {
    const labels = Array.from({ length: 20_000 }, (_, row) => row % 2);
    const noise = labels.map((label, row) => Math.round(64 * (label + normalAt(1, row))) / 64);
    const fit = (offset) =>
      new NaiveBayes({ modelType: 'gaussian' }).fit(
        frame(
          noise.map((value, row) => [offset + value, row % 3, offset - value]),
          labels,
        ),
        { engine: inline({ partitions: 3 }) },
      );
    const [plain, shifted] = [await fit(0), await fit(1.7e12)];
    expect([...shifted.sigma.values]).toEqual(near([...plain.sigma.values], 4));
    expect(probabilities(shifted, [1.7e12 + 1, 0, 1.7e12 - 1])).toEqual(
      near(probabilities(plain, [1, 0, -1]), 3),
    );
  });

  test('a feature that is constant within each class separates them', async () => {
    const data = frame(
      [
        [2, 1],
        [2, 3],
        [7, 1],
        [7, 3],
      ],
      [0, 0, 1, 1],
    );
    const model = await new NaiveBayes({ modelType: 'gaussian' }).fit(data);
    expect([
      probabilities(model, [2, 2]),
      probabilities(model, [7, 0]),
      probabilities(model, [0, 1]),
    ]).toEqual([
      [1, 0],
      [0, 1],
      [1, 0],
    ]);
  });

  test('when every feature is constant, the priors decide', async () => {
    const data = frame(
      [
        [0.1, 0],
        [0.1, 0],
        [0.1, 0],
        [0.1, 0],
      ],
      [0, 1, 1, 1],
    );
    const model = await new NaiveBayes({ modelType: 'gaussian' }).fit(data);
    expect(probabilities(model, [5, 1])).toEqual(near([0.25, 0.75]));
  });

  test.each(MODEL_TYPES)(
    '%s gives 0 to a class without rows or weight, and the rest stay',
    async (modelType) => {
      const features = [
        [1, 0],
        [1, 1],
        [0, 1],
        [0, 0],
        [1, 1],
      ];
      const estimator = new NaiveBayes({ modelType });
      const [a, b] = probabilities(await estimator.fit(frame(features, [0, 0, 1, 1, 1])), [1, 1]);
      const gapped = frame([...features, [1, 1]], [1, 1, 3, 3, 3, 2], { weight: [1, 1, 1, 1, 1, 0] });
      const named = gapped.withColumn('label', gapped.column('label'), { categories: [...'abcde'] });
      const model = modelFromJSON(JSON.stringify(await estimator.copy({ weightCol: 'weight' }).fit(named)));
      expect(probabilities(model, [1, 1])).toEqual([0, expect.closeTo(a, 12), 0, expect.closeTo(b, 12), 0]);
      expect(model.describe()).toMatch(/e +0 +\(no training rows\)/);
    },
  );

  test('without smoothing, an unseen feature rules a class out and gives no NaN', async () => {
    const data = frame(
      [
        [1, 0, 0],
        [1, 1, 0],
        [0, 1, 0],
      ],
      [0, 0, 1],
    );
    const fit = async (modelType) =>
      modelFromJSON(JSON.stringify(await new NaiveBayes({ modelType, smoothing: 0 }).fit(data)));
    const multinomial = await fit('multinomial');
    expect(probabilities(multinomial, [1, 1, 0])).toEqual([1, 0]);
    expect(probabilities(multinomial, [0, 1, 0])).toEqual(near([0.4, 0.6]));
    expect(() => probabilities(multinomial, [0, 0, 1])).toThrow('smoothing above 0');
    expect(probabilities(await fit('bernoulli'), [0, 1, 0])).toEqual([0, 1]);
    expect(probabilities(await fit('complement'), [1, 0, 0])).toEqual([1, 0]);
  });

  test.each([
    ['multinomial', -1, 'cannot be negative'],
    ['complement', -1, 'cannot be negative'],
    ['bernoulli', 0.5, 'only 0 and 1'],
    ['bernoulli', NaN, 'Imputer'],
    ['gaussian', NaN, 'Imputer'],
  ])('%s refuses the feature %d in training and in scoring', async (modelType, value, advice) => {
    const estimator = new NaiveBayes({ modelType, weightCol: 'weight' });
    for (const index of [0, 3, 4]) {
      const bad = frame([[1, 0, 0, 0, 1], [0, 0, 0, 0, 0].with(index, value)], [0, 1], { weight: [1, 0] });
      const message = new RegExp(`"features".* row 2, at index ${index}.*${advice}`);
      await expect(estimator.fit(bad)).rejects.toThrow(message);
      const model = await estimator.fit(bad.slice(0, 1));
      expect(() => model.transform(bad)).toThrow(message);
    }
  });

  test.each(['multinomial', 'gaussian'])('%s refuses sums that overflow', async (modelType) => {
    const data = frame([[1.7e308], [1e308], [1]], [0, 0, 1]);
    await expect(new NaiveBayes({ modelType }).fit(data)).rejects.toThrow('overflow');
  });
});

const fruit = DataFrame.fromRows([{}, {}])
  .withColumn(
    'features',
    [
      [3, 0],
      [0, 3],
    ],
    { featureNames: ['crisp', 'peel'] },
  )
  .withColumn('label', [0, 1], { categories: ['apple', 'orange'] });

test('thresholds move the decision', async () => {
  const model = await new NaiveBayes().fit(fruit);
  expect(model.predictProbability([1, 0]).toArray()).toEqual(near([0.8, 0.2]));
  expect([model.predict([1, 0]), model.copy({ thresholds: [0.9, 0.1] }).predict([1, 0])]).toEqual([0, 1]);
});

test('a model describes itself in the names of its classes and features', async () => {
  expect((await new NaiveBayes().fit(fruit)).describe()).toMatch(/apple +0.5 +crisp\norange +0.5 +peel/);
});

test('params that could have no effect are refused', async () => {
  expect(() => new NaiveBayes({ modelType: 'gaussian', smoothing: 2 })).toThrow('no effect');
  const model = await new NaiveBayes().fit(fruit);
  expect(() => model.copy({ modelType: 'bernoulli' })).toThrow('fit again');
});

test('sparse rows are all counted, be they empty, many or longer than a block, and a late negative is found', async () => {
  const size = 9001;
  const lengthOf = (row) => (row === 2500 ? size : row < 2400 ? row % 3 : 50 + (row % 7));
  const rows = Array.from({ length: 3000 }, (_, row) => {
    const length = lengthOf(row);
    const indices = Array.from({ length }, (_, k) => (length === size ? k : 150 * k + (row % 150)));
    return { indices, values: indices.map((j) => (j + row) % 5), label: row % 2, weight: 1 + (row % 3) };
  });
  const fit = () =>
    new NaiveBayes({ weightCol: 'weight' }).fit(
      DataFrame.fromRows(
        rows.map(({ indices, values, ...rest }) => ({
          ...rest,
          features: Vectors.sparse(size, indices, values),
        })),
      ),
    );
  const counts = [0, 1].map(() => Array(size).fill(1));
  for (const { indices, values, label, weight } of rows)
    indices.forEach((j, k) => (counts[label][j] += weight * values[k]));
  const totals = counts.map(sum);
  expect((await fit()).theta.toArray()).toEqual(
    counts.map((own, label) => near(own.map((count) => Math.log(count / totals[label])))),
  );
  for (const place of [0, 1, 2, 3, 52]) {
    rows[2999].values.fill(1)[place] = -1;
    await expect(fit()).rejects.toThrow(/row 3000/);
  }
});

test('too many classes times features are refused before memory is taken', async () => {
  const data = DataFrame.fromRows([{ features: Vectors.sparse(2 ** 20, [0], [1]), label: 99_999 }]);
  await expect(new NaiveBayes().fit(data)).rejects.toMatchObject({ code: 'TOO_LARGE' });
});

test.each([
  ['multinomial', { pi: ['NaN', 0] }],
  ['multinomial', { pi: ['-Infinity', '-Infinity'] }],
  [
    'multinomial',
    {
      theta: [
        [1, 0],
        [0, 0],
      ],
    },
  ],
  ['multinomial', { theta: [[0], [0]] }],
  [
    'gaussian',
    {
      sigma: [
        [1, 0],
        [1, 1],
      ],
    },
  ],
])('a saved %s model with %j is refused', async (modelType, damage) => {
  const saved = (await new NaiveBayes({ modelType }).fit(fruit)).toJSON();
  expect(() => modelFromJSON({ ...saved, state: { ...saved.state, ...damage } })).toThrow('damaged');
});

test.each([0.5, 2, -1, 1 + 2 ** -52, 1e-300])(
  'a Bernoulli fit refuses %s wherever it is in a row',
  async (stray) => {
    for (let place = 0; place < 6; place++) {
      const rows = [0, 1, 0].map((label, row) => ({
        label,
        features: [0, 1, 1, 0, -0, 1].with(place, row === 1 ? stray : 1),
      }));
      await expect(new NaiveBayes({ modelType: 'bernoulli' }).fit(DataFrame.fromRows(rows))).rejects.toThrow(
        `row 2, at index ${place}`,
      );
    }
  },
);
