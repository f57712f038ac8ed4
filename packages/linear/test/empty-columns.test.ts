import { inline, threads } from '@kindling-ml/compute';
import { Vectors } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinearRegression, LinearSVC, LogisticRegression } from '../src/index.ts';
import { expectClose, quietly, randomTable, range } from './tables.ts';

const [SIZE, USED] = [20_000, 6];
const settings = { regParam: 0.05, weightCol: 'weight', tol: 1e-12, maxIter: 1000 };
const twoClasses = (margin, draw) => Number(margin > 4 * draw - 2);
const noisy = (margin, draw) => margin + draw;

test.each([
  ['binomial', new LogisticRegression({ ...settings, fitIntercept: false }), twoClasses],
  [
    'multinomial',
    new LogisticRegression({ ...settings, elasticNetParam: 0.3 }),
    (margin, draw) => twoClasses(margin, draw) + Number(draw > 0.6),
  ],
  ['hinge', new LinearSVC(settings), twoClasses],
  ['least-squares', new LinearRegression({ ...settings, solver: 'l-bfgs' }), noisy],
  ['Huber', new LinearRegression({ ...settings, loss: 'huber' }), noisy],
])(
  'a %s fit gives the same coefficients however many empty columns lie between',
  async (_, estimator, labelOf) => {
    const columnLists = fc.uniqueArray(fc.nat(SIZE - 1), { minLength: USED + 2, maxLength: USED + 2 });
    const engines = fc.constantFrom(inline(), inline({ partitions: 3 }), threads({ workers: 2 }));
    await fc.assert(
      fc.asyncProperty(
        fc.nat(1000),
        columnLists,
        fc.boolean(),
        engines,
        async (seed, columns, hasStrays, engine) => {
          const { features, labels } = randomTable(seed, 90, USED, labelOf);
          const rows = features.map((row, i) => ({
            features: row.map((value, j) => ((i + j) % 4 === 0 ? 0 : value)),
            label: labels[i],
            weight: i % 3,
          }));
          // One more column holds stored zeros, and another has values only in rows with no weight.
          const spread = ({ features: values, weight }) => {
            const entries = [...values, ...(hasStrays ? [0, weight === 0 ? 7 : 0] : [])]
              .map((value, j) => [columns[j], value])
              .sort(([a], [b]) => a - b);
            return Vectors.sparse(
              SIZE,
              entries.map(([column]) => column),
              entries.map(([, value]) => value),
            );
          };
          const narrow = await estimator.fit(DataFrame.fromRows(rows), quietly);
          const wide = await estimator.fit(
            DataFrame.fromRows(rows.map((row) => ({ ...row, features: spread(row) }))),
            { ...quietly, engine },
          );
          const rowsOf = (model) => model.coefficientMatrix?.toArray() ?? [model.coefficients.toArray()];
          rowsOf(wide).forEach((row, k) => {
            expect(row).toHaveLength(SIZE);
            expectClose(
              range(USED).map((j) => row[columns[j]]),
              rowsOf(narrow)[k],
              1e-4,
            );
            expect(row.filter((value, j) => value !== 0 && !columns.slice(0, USED).includes(j))).toEqual([]);
          });
          expectClose(
            wide.interceptVector ?? [wide.intercept],
            narrow.interceptVector ?? [narrow.intercept],
            1e-4,
          );
          expectClose(
            [wide.summary.accuracy ?? wide.summary.r2, wide.scale ?? 1],
            [narrow.summary.accuracy ?? narrow.summary.r2, narrow.scale ?? 1],
            1e-4,
          );
        },
      ),
      { numRuns: 6 },
    );
  },
);
