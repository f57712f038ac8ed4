import * as core from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { MulticlassClassificationEvaluator } from '@kindling-ml/evaluation';
import * as features from '@kindling-ml/features';
import { modelColumns } from '@kindling-ml/features/internal';
import { DataFrame } from '@kindling-ml/frame';
import * as linear from '@kindling-ml/linear';
import * as trees from '@kindling-ml/trees';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { autoFit, evaluateModel } from '../src/index.ts';
import { foldsOf } from '../src/rows.ts';
import { customers, logistic, pick, quietly } from './tables.ts';

const { randomAt } = core;
const table = (count, rowAt) => DataFrame.fromRows(Array.from({ length: count }, (_, row) => rowAt(row)));
const codes = ({ warnings }) => warnings.map(({ code }) => code);

/** Runs the printed program on `data`. */
function runCode(code, data) {
  const library = { ...core, ...features, ...linear, ...trees };
  const body = code.replace(/^import (.*) from .*$/m, 'const $1 = library;');
  return new Function('library', 'data', `return (async () => { ${body}; return model; })()`)(library, data);
}

describe('columns', () => {
  test('ids, constants and empty columns are set aside, and are not needed to predict', async () => {
    const { model, decisions } = await autoFit(customers(), logistic);
    expect(modelColumns(model).inputs.toSorted()).toEqual(['calls', 'joined', 'plan', 'spend']);
    expect(decisions.join('\n')).toMatch(/ids.*"customerId", "email"/);
  });

  test('a column is judged by the rows that have a label, and a gap counts as a second value', async () => {
    const data = table(60, (row) => ({
      y: row < 50 ? row % 2 : null,
      fixed: row < 50 ? 1 : row,
      fixedWord: row < 50 ? 'a' : 'b',
      zeros: row % 2 ? 0 : -0,
      late: row < 50 ? null : Infinity,
      gappy: row % 3 ? 7 : null,
      rowId: row < 50 ? row : 0,
      groupId: row % 25,
    }));
    const { model, decisions } = await autoFit(data, { label: 'y', algorithm: 'GBTClassifier', ...quietly });
    expect(modelColumns(model).inputs.toSorted()).toEqual(['gappy', 'groupId']);
    expect(
      decisions.filter((line) => line.startsWith('Set aside')).map((line) => line.split(': ')[1]),
    ).toEqual(['"late".', '"fixed", "fixedWord", "zeros".', '"rowId".']);
  });

  test.each(['LogisticRegression', 'GBTClassifier'])(
    '%s scores a row with gaps and an unseen category, in words',
    async (algorithm) => {
      const { model } = await autoFit(customers(), { label: 'churned', algorithm, ...quietly });
      expect(model.predictRow({ calls: 25, plan: 'basic', joined: '2021-01-01', spend: 20 }).prediction).toBe(
        'yes',
      );
      expect(['yes', 'no']).toContain(
        model.predictRow({ calls: null, plan: 'new', joined: null, spend: null }).prediction,
      );
    },
  );

  test('an unpenalised linear model leaves the rarest level as the baseline, and so has standard errors', async () => {
    const data = table(60, (row) => ({
      size: row % 6 === 0 ? 'L' : row % 2 ? 'M' : 'S',
      y: normalAt(1, row),
    }));
    const { model, warnings } = await autoFit(data, { label: 'y', algorithm: 'LinearRegression' });
    expect([core.predictorOf(model).featureNames, warnings]).toEqual([['size=M', 'size=S'], []]);
    expect(core.predictorOf(model).summary.coefficientStandardErrors.every(Number.isFinite)).toBe(true);
  });

  test('free text is read by its words', async () => {
    const data = table(200, (row) => ({
      review: `order ${row} was ${pick(['great', 'awful'], 1, row)} today`,
      happy: randomAt(1, row) < 0.5,
    }));
    const { model, heldOut } = await autoFit(data, {
      ...logistic,
      label: 'happy',
      booleanWords: ['No', 'Yes'],
    });
    expect(heldOut.metrics.accuracy).toBe(1);
    expect(model.predictRow({ review: 'simply great' }).prediction).toBe('Yes');
  });

  test("columns that are named like the pipeline's own do not clash", async () => {
    const data = table(60, (row) => ({
      features: row % 5,
      prediction: row % 7,
      probability: row % 2,
      label: row % 3,
      y: row % 5 > 2 ? 'a' : 'b',
    }));
    for (const what of [{ label: 'y', algorithm: 'LogisticRegression' }, { formula: 'y ~ .' }]) {
      const { model } = await autoFit(data, { ...what, ...quietly });
      expect(model.transform(data).column('prediction_2')).toEqual(data.column('y'));
    }
  });

  test('a weight or an ignored column is no feature, also under the dot of a formula', async () => {
    const data = table(40, (row) => ({ x: row, w: 1 + (row % 3), z: row % 4, y: row + normalAt(1, row) }));
    for (const what of [
      { label: 'y', algorithm: 'LinearRegression', ignore: ['z'] },
      { formula: 'y ~ . - z' },
    ]) {
      const { model } = await autoFit(data, { ...what, weight: 'w' });
      expect(core.predictorOf(model)).toMatchObject({ featureNames: ['x'], params: { weightCol: 'w' } });
    }
  });
});

describe('the task', () => {
  test.each([
    [(row) => (row % 2 ? -1 : 1), 'classification'],
    [(row) => row % 4, 'classification'],
    [(row) => row % 30, 'regression'],
    [(row) => (row % 3) / 2, 'regression'],
  ])('follows from the label: %#', async (labelAt, task) => {
    const data = table(60, (row) => ({ x: normalAt(1, row), y: labelAt(row) }));
    expect((await autoFit(data, { formula: 'y ~ x', ...quietly })).task).toBe(task);
  });

  test('an algorithm for two classes is fitted once for each of three', async () => {
    const { heldOut, model } = await autoFit(customers(), {
      label: 'plan',
      algorithm: 'LinearSVC',
      params: { regParam: 0.1 },
      ...quietly,
    });
    expect(core.predictorOf(model).algorithm).toBe('OneVsRestModel');
    expect(Object.keys(heldOut.metrics)).toEqual(['accuracy', 'f1']);
  });

  test.each([
    [{ label: 'churnd' }, 'Did you mean "churned"?'],
    [{ label: 'country' }, 'nothing to learn'],
    [{ label: 'blank' }, 'Every row lacks a label'],
    [{ label: 'email' }, 'too many to be classes'],
    [{ label: 'plan', algorithm: 'LinearRegression' }, 'holds text'],
    [{ label: 'spend', algorithm: 'Imputer' }, 'does not learn a label'],
    [{ label: 'spend', algorithm: 'LinearRegression', task: 'classification' }, 'must agree'],
    [{ label: 'spend', algorithm: 'LinearRegression', time: 5 }, 'there is none'],
    [{ label: 'spend', params: { regParm: 1 } }, 'Did you mean "regParam"?'],
    [{ lable: 'spend' }, 'Did you mean "label"?'],
    [{}, 'either a label or a formula'],
  ])('%j is refused', async (options, message) => {
    await expect(autoFit(customers(60), { ...options, ...quietly })).rejects.toThrow(message);
  });
});

describe('warnings and errors', () => {
  test('rows without a label are counted, and a rare class is named but still learned', async () => {
    const data = customers().withColumn('churned', (row, index) =>
      index < 3 ? null : index === 50 ? 'maybe' : row.churned,
    );
    const result = await autoFit(data, logistic);
    expect(result).toMatchObject({ rows: 297, rowsLeftOut: 3 });
    expect(result.warnings.map(({ message }) => message).join()).toMatch(
      /3 rows without a label.*"maybe" \(1 row\)/,
    );
    expect(core.predictorOf(result.heldOut.model).numClasses).toBe(3);
  });

  test.each([
    ['churned', (row) => (row.churned === 'yes' ? 'closed' : 'open')],
    ['churned', (row, index) => (row.churned === 'yes' ? index : null)],
    ['spend', (row) => Math.exp(row.spend / 10)],
  ])('a column that gives %s away is named, and no other: %#', async (label, leak) => {
    const options = {
      label,
      algorithm: label === 'spend' ? 'DecisionTreeRegressor' : 'DecisionTreeClassifier',
      ...quietly,
    };
    expect(codes(await autoFit(customers(1000), options))).toEqual([]);
    const { warnings } = await autoFit(customers(1000).withColumn('after', leak), options);
    expect(warnings).toEqual([{ code: 'LABEL_LEAK', message: expect.stringContaining('"after"') }]);
  });

  test.each([{ algorithm: 'LogisticRegression' }, {}])(
    "an error names the table's own row, whichever rows were fitted: %j",
    async (options) => {
      const data = customers(100)
        .withColumn('churned', (row, index) => (index < 10 ? null : row.churned))
        .withColumn('w', (_, index) => (index === 76 ? -1 : 1));
      await expect(autoFit(data, { label: 'churned', weight: 'w', ...options, ...quietly })).rejects.toThrow(
        '"w" has the value -1 in row 77',
      );
    },
  );

  test.each(['Basic', 'basic.', 'ｂａｓｉｃ'])('%s beside basic is pointed out', async (spelling) => {
    const { warnings } = await autoFit(
      customers().withColumn('plan', (row, index) => (index === 40 ? spelling : row.plan)),
      logistic,
    );
    expect(warnings).toEqual([
      { code: 'SIMILAR_VALUES', message: expect.stringContaining(`"basic" and, in row 41, "${spelling}"`) },
    ]);
  });

  test('a table too small to split is fitted, and said to be unscored', async () => {
    const result = await autoFit(
      table(5, (row) => ({ x: row, y: 2.5 * row })),
      { label: 'y', ...quietly },
    );
    expect([result.heldOut, codes(result)]).toEqual([undefined, ['NOT_SCORED']]);
    expect(result.model.predictRow({ x: 2 }).prediction).toBeCloseTo(5);
  });
});

describe('the comparison', () => {
  const shaped = (labelOf) =>
    table(400, (row) => ({
      a: normalAt(1, row),
      b: normalAt(2, row),
      y: labelOf(normalAt(1, row), normalAt(2, row)) + 0.2 * normalAt(3, row),
    }));

  test('picks a linear model for a line, and trees for an interaction', async () => {
    expect(
      (
        await autoFit(
          shaped((a, b) => a - b),
          { label: 'y' },
        )
      ).algorithm,
    ).toBe('LinearRegression');
    expect(
      (
        await autoFit(
          shaped((a, b) => Math.sign(a * b)),
          { label: 'y' },
        )
      ).algorithm,
    ).toMatch(/GBT|Forest/);
  });

  test('never sees the held-out rows', async () => {
    const data = shaped((a, b) => a * b);
    const first = await autoFit(data, { label: 'y' });
    const held = new Set(first.heldOut.data.column('a'));
    // Swapping two held-out labels keeps the label's mean and deviation as they were.
    const [i, j] = data.toRows().flatMap((row, index) => (held.has(row.a) ? [index] : []));
    const labels = data.column('y');
    [labels[i], labels[j]] = [labels[j], labels[i]];
    const second = await autoFit(data.withColumn('y', labels), { label: 'y' });
    expect(second.trials.map(({ loss }) => loss)).toEqual(first.trials.map(({ loss }) => loss));
    expect(second.heldOut.metrics.rmse).not.toBe(first.heldOut.metrics.rmse);
  });

  test('with no time to spare, fits one model and says what it left out', async () => {
    const { trials, decisions } = await autoFit(customers(), { label: 'churned', time: 1e-6 });
    expect(trials.map(({ algorithm }) => algorithm)).toEqual(['LogisticRegression']);
    expect(decisions.filter((decision) => decision.includes('no time'))).toHaveLength(5);
  });

  test('gives up on a candidate that is far behind on a large fold', async () => {
    const data = table(2600, (row) => ({
      a: normalAt(1, row),
      y: normalAt(1, row) + 0.01 * normalAt(2, row),
    }));
    const { algorithm, decisions } = await autoFit(data, { label: 'y' });
    expect(algorithm).toBe('LinearRegression');
    expect(decisions).toContain('GBTRegressor (depth 4) was given up: it was well behind on the first fold.');
  });

  test('can be cancelled', async () => {
    const controller = new AbortController();
    const options = { label: 'churned', signal: controller.signal, onProgress: () => controller.abort() };
    await expect(autoFit(customers(), options)).rejects.toMatchObject({ code: 'CANCELLED' });
  });

  test('folds test every row once, and train on every class', () => {
    fc.assert(
      fc.property(
        fc.array(fc.nat(4), { minLength: 1, maxLength: 40 }),
        fc.integer({ min: 2, max: 5 }),
        (labels, count) => {
          const rows = [...labels.keys()];
          const folds = [...foldsOf(rows, Float64Array.from(labels), count, 1)];
          const isAlone = (row) => labels.indexOf(labels[row]) === labels.lastIndexOf(labels[row]);
          expect(folds.flatMap(({ test }) => test).sort((a, b) => a - b)).toEqual(
            rows.filter((row) => !isAlone(row)),
          );
          for (const { train } of folds)
            expect(new Set(train.map((row) => labels[row]))).toEqual(new Set(labels));
        },
      ),
    );
  });
});

test.each([logistic, { label: 'spend' }, { formula: 'churned ~ plan + calls' }])(
  'the printed code fits the same model: %j',
  async (options) => {
    const data = customers(120)
      .withColumn('"}); throw 1; //`${\u2028', (_, row) => row % 3)
      .withColumn('spend', (row, index) => (index === 0 ? null : row.spend));
    const { code, model } = await autoFit(data, { ...options, ...quietly });
    expect((await runCode(code, data)).toJSON()).toEqual(model.toJSON());
  },
);

test('metrics and their baselines match their definitions', async () => {
  const { model } = await autoFit(customers(), logistic);
  const rows = model.transform(customers(50)).toRows();
  const share = (test) => rows.filter(test).length / rows.length;
  const yes = share((row) => row.churned === 'yes');
  const { metrics, baseline } = await evaluateModel(model, customers(50));
  expect(metrics.accuracy).toBeCloseTo(
    share((row) => row.prediction === row.churned),
    12,
  );
  expect(baseline.accuracy).toBeCloseTo(Math.max(yes, 1 - yes), 12);
  expect(baseline.logLoss).toBeCloseTo(-yes * Math.log(yes) - (1 - yes) * Math.log(1 - yes), 12);
  expect(baseline.areaUnderROC).toBe(0.5);
  const constant = DataFrame.fromRows(
    rows.map((row) => ({ label: Number(row.churned === 'yes'), prediction: Number(yes > 0.5) })),
  );
  expect(baseline.f1).toBeCloseTo(await new MulticlassClassificationEvaluator().evaluate(constant), 12);
});

test('the baseline of a regression guesses the weighted mean', async () => {
  const data = DataFrame.fromColumns({ features: [[0], [1], [2]], label: [1, 2, 7], weight: [1, 2, 1] });
  const model = await new linear.LinearRegression({ weightCol: 'weight' }).fit(data);
  expect((await evaluateModel(model, data)).baseline).toEqual({ rmse: Math.sqrt(22 / 4), mae: 2, r2: 0 });
});

test('an absent category is reported under its own name', async () => {
  const { model } = await autoFit(customers(), logistic);
  expect(() => model.predictRow({ calls: 1, joined: null, spend: 2 })).toThrow('no column "plan".');
  expect(() => model.transform(customers().drop('plan'))).toThrow('no column "plan".');
});
