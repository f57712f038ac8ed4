import { Pipeline, Vectors, randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { RFormula, VectorAssembler } from '@kindling-ml/features';
import { DataFrame } from '@kindling-ml/frame';
import { LinearRegression, LogisticRegression } from '@kindling-ml/linear';
import { AFTSurvivalRegression } from '@kindling-ml/survival';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { spreadsOf } from '../src/analysis/linear-terms.ts';
import { largest, valuesOf, withValues } from '../src/analysis/variables.ts';
import { partialDependence, permutationImportance, survivalGroups } from '../src/index.ts';

const rowsOf = (count, make) => DataFrame.fromRows(Array.from({ length: count }, (_, row) => make(row)));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const fit = (formula, estimator, data) =>
  new Pipeline({ stages: [new RFormula({ formula }), estimator] }).fit(data);

const BONUS = { red: 0, green: 1, blue: 2 };
const exact = rowsOf(1500, (row) => {
  const [x, noise, colour] = [normalAt(1, row), normalAt(2, row), Object.keys(BONUS)[row % 3]];
  return { x, noise, colour, y: 3 * x + BONUS[colour] };
});
const linear = await fit('y ~ .', new LinearRegression(), exact);

describe('permutation importance', () => {
  test('of a term in an exact linear model is √2 times its deviation, by raw column', async () => {
    const { columns, measure, untried } = await permutationImportance(linear, exact);
    expect([measure, untried]).toEqual(['Rise in rmse', 0]);
    expect(columns.map(({ name }) => name)).toEqual(['x', 'colour', 'noise']);
    expect(columns[0].importance / (3 * Math.SQRT2)).toBeCloseTo(1, 1);
    expect(columns[1].importance / Math.sqrt(4 / 3)).toBeCloseTo(1, 1);
    expect(columns[2].importance).toBeCloseTo(0, 6);
  });

  test('leaves out rows with no label', async () => {
    const gappy = exact.withColumn('y', ({ y }, row) => (row < 500 ? null : y));
    expect((await permutationImportance(linear, gappy)).rows).toBe(1000);
  });

  test('finds the entry that matters among 100,000 sparse ones', async () => {
    const data = rowsOf(400, (row) => ({
      features: Vectors.sparse(100_000, [row % 90, 77_777], [1, normalAt(1, row)]),
      label: Number(normalAt(1, row) > 0),
    }));
    const model = await new LogisticRegression({ regParam: 0.1, maxIter: 10 }).fit(data);
    const { columns, untried } = await permutationImportance(model, data);
    expect(columns[0].name).toBe('features[77777]');
    expect(untried).toBe(100_000 - columns.length);
    const [{ means }] = partialDependence(model, data, 'features[77777]').series;
    expect(means.at(-1)! - means[0]).toBeGreaterThan(0.7);
  });

  test('finds the column that matters among hundreds', async () => {
    const columnOf = (j) => Float64Array.from({ length: 300 }, (_, row) => normalAt(j, row));
    const inputs = Object.fromEntries(Array.from({ length: 200 }, (_, j) => [`c${j}`, columnOf(j)]));
    const data = DataFrame.fromColumns({ ...inputs, label: columnOf(187) });
    const assembler = new VectorAssembler({ inputCols: Object.keys(inputs), outputCol: 'features' });
    const model = await new Pipeline({ stages: [assembler, new LinearRegression()] }).fit(data);
    const { columns, untried } = await permutationImportance(model, data);
    expect(columns[0].name).toBe('c187');
    expect(untried).toBeGreaterThanOrEqual(140);
  });
});

describe('partial dependence', () => {
  const data = exact.slice(0, 300);

  test('on a number in a linear model is its line, through the mean of the other terms', () => {
    const { kind, values, series } = partialDependence(linear, data, 'x');
    expect([kind, values.length]).toEqual(['number', 20]);
    values.forEach((x, i) => expect(series[0].means[i]).toBeCloseTo(3 * Number(x) + 1, 8));
  });

  test('on a category is each level’s own term', () => {
    const { kind, values, series } = partialDependence(linear, data, 'colour');
    const rest = 3 * mean(data.column('x'));
    expect([kind, values.toSorted()]).toEqual(['category', ['blue', 'green', 'red']]);
    values.forEach((colour, i) => expect(series[0].means[i]).toBeCloseTo(rest + BONUS[colour], 8));
  });

  test('on a column that the model does not read is refused, with the nearest name', () => {
    expect(() => partialDependence(linear, data, 'color')).toThrow('Did you mean "colour"?');
  });
});

describe('survival groups', () => {
  const trial = rowsOf(600, (row) => {
    const x = normalAt(1, row);
    return { x, time: -Math.exp(x) * Math.log(1 - randomAt(2, row)), died: 1 };
  });
  const fitted = fit('Surv(time, died) ~ x', new AFTSurvivalRegression(), trial);

  test('the observed curve is the product-limit estimate, with a tie of an event and a censoring', async () => {
    const few = DataFrame.fromColumns({ x: [0, 0, 0, 0, 0], time: [1, 2, 2, 3, 4], died: [1, 1, 0, 1, 0] });
    const [{ name, observed }] = survivalGroups(await fitted, few);
    expect(name).toBe('All rows');
    expect(observed.map(({ time }) => time)).toEqual([0, 1, 2, 3, 4]);
    [1, 0.8, 0.6, 0.3, 0.3].forEach((share, i) => expect(observed[i].survival).toBeCloseTo(share, 12));
  });

  test('high risk ends first, and a true model’s curves follow the observed ones', async () => {
    const groups = survivalGroups(await fitted, trial);
    const at = (curve, time) => curve.findLast((point) => point.time <= time).survival;
    expect(groups.map(({ name }) => name)).toEqual(['High risk', 'Medium risk', 'Low risk']);
    expect(at(groups[0].observed, 1)).toBeLessThan(at(groups[2].observed, 1) - 0.4);
    for (const { observed, expected } of groups)
      for (const { time, survival } of expected)
        expect(Math.abs(survival - at(observed, time))).toBeLessThan(0.12);
  });

  test('are refused for another kind of model', () => {
    expect(() => survivalGroups(linear, exact)).toThrow('needs a survival model');
  });
});

test('a sparse column is changed and measured as its dense twin is', () => {
  const cell = fc.constantFrom(0, 0, 1, -2.5);
  const matrix = fc.array(fc.array(cell, { minLength: 5, maxLength: 5 }), { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(matrix, fc.nat(3), (rows, entry) => {
      const sparse = (row) => {
        const indices = [0, 1, 2, 3].filter((j) => row[j] !== 0);
        return Vectors.sparse(
          4,
          indices,
          indices.map((j) => row[j]),
        );
      };
      const { table } = DataFrame.fromColumns({ v: rows.map(sparse) });
      const variable = { name: '', column: 'v', entry };
      const values = Float64Array.from(rows, (row) => row[4]);
      const changed = withValues(table, variable, { type: 'number', values });
      const wanted = rows.map((row) => row.slice(0, 4).with(entry, row[4]));
      expect(new DataFrame(changed).toRows().map(({ v }) => [...v.toArray()])).toEqual(wanted);
      expect(valuesOf(changed, variable)).toEqual({ type: 'number', values });
      const deviation = Math.sqrt(mean(values.map((value) => (value - mean(values)) ** 2)));
      expect(spreadsOf(changed.columns.get('v'), rows.length)[entry]).toBeCloseTo(deviation, 10);
    }),
  );
});

test('the largest values are those that a full sort puts first', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(5)), fc.integer({ min: 1, max: 6 }), (values, limit) => {
      const found = largest(Float64Array.from(values), limit).map((position) => values[position]);
      expect(found).toEqual(values.toSorted((a, b) => b - a).slice(0, limit));
    }),
  );
});
