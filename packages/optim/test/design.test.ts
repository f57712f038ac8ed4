import { randomAt } from '@kindling-ml/core';
import { normalAt, sliceRows } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Design, mergeMoments, momentsOf, sampleOf, scalingOf, unscale } from '../src/design/index.ts';
import {
  blockLoss,
  blockSoftmaxLoss,
  comomentsOf,
  deviationsOf,
  mergeComoments,
  squaredErrorAtZero,
} from '../src/design/internal.ts';

const range = (length) => [...Array(length).keys()];
const sum = (values) => values.reduce((a, b) => a + b, 0);
const worstGap = (actual, expected) =>
  Math.max(0, ...expected.map((value, i) => Math.abs(actual[i] - value) / (1 + Math.abs(value))));

function columnOf(rows, layout) {
  const column = { type: 'vector', layout, size: rows[0].length };
  if (layout === 'dense') return { ...column, values: Float64Array.from(rows.flat()) };
  const stored = rows.map((row) => range(row.length).filter((j) => row[j] !== 0));
  let end = 0;
  return {
    ...column,
    offsets: Int32Array.from([0, ...stored.map((indices) => (end += indices.length))]),
    indices: Int32Array.from(stored.flat()),
    values: Float64Array.from(rows.flat().filter((value) => value !== 0)),
  };
}

const tableOf = (rows, layout) => ({
  numRows: rows.length,
  firstRow: 0,
  columns: new Map([['x', columnOf(rows, layout)]]),
});

/** Columns that are half zero, of many scales, with a timestamp second and a constant third. */
function awkwardRows(seed, count, size) {
  return range(count).map((i) =>
    range(size).map((j) => {
      if (j === 1) return 1.7e12 + Math.round(1000 * randomAt(seed, i));
      if (j === 2) return 0.1;
      return randomAt(seed + j + 1, i) < 0.5 ? 0 : normalAt(seed - j - 1, i) * 10 ** ((j % 7) - 3);
    }),
  );
}

describe.each(['dense', 'sparse'])('%s rows', (layout) => {
  const shapes = [fc.nat(1e6), fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 19 })];

  test('merged moments equal those of two passes, and a constant has exactly no spread', () => {
    fc.assert(
      fc.property(...shapes, (seed, count, size) => {
        const rows = awkwardRows(seed, count, size);
        const weights = Float64Array.from(rows, (_, i) => ((i + 1) % 4) * 0.3);
        if (count > 3 && size > 2) rows[3][2] = 7;
        const table = tableOf(rows, layout);
        const cut = seed % count;
        const part = (start, end) =>
          momentsOf(sliceRows(table, start, end), 'x', weights.subarray(start, end));
        const moments = mergeMoments(part(0, cut), part(cut, count));
        const means = range(size).map(
          (j) => rows[0][j] + sum(rows.map((row, i) => weights[i] * (row[j] - rows[0][j]))) / sum(weights),
        );
        const squares = means.map((mean, j) => sum(rows.map((row, i) => weights[i] * (row[j] - mean) ** 2)));
        expect(worstGap(moments.means, means)).toBeLessThan(1e-11);
        expect(worstGap(moments.squares, squares)).toBeLessThan(1e-4);
        if (size > 2) expect([moments.means[2], moments.squares[2]]).toEqual([0.1, 0]);
      }),
    );
  });

  test('a bad entry is refused by row, even at zero weight, and an overflow by column', () => {
    const weights = Float64Array.of(1, 0);
    expect(() => momentsOf(tableOf([[1], [NaN]], layout), 'x', weights)).toThrow(/"x".*row 2/);
    expect(() => momentsOf(tableOf([[1], [1e200]], layout), 'x')).toThrow(/"x".*overflow/);
  });

  test('the softmax loss of many classes, and its gradient, equal those of plain loops', () => {
    const check = (seed, count, size, classes, reach) => {
      const rows = awkwardRows(seed, count, size);
      const scaling = scalingOf(momentsOf(tableOf(rows, layout), 'x'), true);
      const scaled = rows.map((row) => [
        ...row.map((x, j) => (x - scaling.centres[j]) * scaling.scales[j]),
        1,
      ]);
      const width = size + 1;
      const coefficients = Float64Array.from(range(classes * width), (j) => reach * normalAt(seed, j));
      const labels = Float64Array.from(rows, (_, i) => Math.floor(classes * randomAt(seed, i)));
      const weights = Float64Array.from(rows, (_, i) => (i % 4) / count);
      const logShares = scaled.map((z) => {
        const margins = range(classes).map((k) => sum(z.map((x, j) => x * coefficients[k * width + j])));
        const top = Math.max(...margins);
        return margins.map((m) => m - top - Math.log(sum(margins.map((other) => Math.exp(other - top)))));
      });
      const slopes = logShares.map((own, i) =>
        own.map((log, k) => weights[i] * (Math.exp(log) - (k === labels[i]))),
      );
      const design = new Design(columnOf(rows, layout), scaling, { margins: classes, scratch: 4 });
      // The second pass finds whatever the first left behind.
      for (let pass = 0; pass < 2; pass++) {
        let loss = 0;
        const { gradient } = design.pass({ coefficients }, (block) => {
          loss += blockSoftmaxLoss(block, { labels, weights });
        });
        const expected = range(classes * width).map((at) =>
          sum(scaled.map((z, i) => slopes[i][Math.floor(at / width)] * z[at % width])),
        );
        expect(worstGap([loss], [-sum(logShares.map((own, i) => weights[i] * own[labels[i]]))])).toBeLessThan(
          1e-10,
        );
        expect(worstGap(gradient, expected)).toBeLessThan(1e-9);
      }
    };
    fc.assert(fc.property(...shapes, fc.integer({ min: 2, max: 11 }), fc.constantFrom(0, 1, 500), check), {
      // Several blocks, of which the last has an odd number of rows.
      examples: [[1, 701, 7, 70, 1]],
    });
  });

  test('margins, gradients and Gram matrices equal plain loops over scaled rows', () => {
    const check = (seed, count, size, intercept, gram) => {
      const rows = awkwardRows(seed, count, size);
      const scaling = scalingOf(momentsOf(tableOf(rows, layout), 'x'), intercept);
      const scaled = rows.map((row) => [
        ...row.map((x, j) => (x - scaling.centres[j]) * scaling.scales[j]),
        Number(intercept),
      ]);
      const width = size + 1;
      const coefficients = Float64Array.from(range(2 * width), (j) => normalAt(seed, j));
      const factor = (k, row) => Math.floor(4 * randomAt(seed + k, row)) / count;
      const design = new Design(columnOf(rows, layout), scaling, { margins: 2, curvatures: 2 });
      const margins = [[], []];
      const run = () =>
        design.pass({ coefficients, gram }, (block) => {
          for (const k of range(2)) {
            for (const i of range(block.count)) {
              margins[k][block.start + i] = block.margins[k][i];
              block.multipliers[k][i] = block.curvatures[k][i] = factor(k, block.start + i);
            }
          }
        });
      const sums = run();
      const total = (k, term) => sum(scaled.map((z, row) => factor(k, row) * term(z)));
      const expected = {
        margins: range(2).flatMap((k) =>
          scaled.map((z) => sum(z.map((x, j) => x * coefficients[k * width + j]))),
        ),
        gradient: range(2).flatMap((k) => range(width).map((j) => total(k, (z) => z[j]))),
        gram: range(2).flatMap((k) =>
          range(width ** 2).map((at) => total(k, (z) => z[at % width] * z[Math.floor(at / width)])),
        ),
      };
      expect(worstGap(margins.flat(), expected.margins)).toBeLessThan(1e-12);
      expect(worstGap(sums.gradient, expected.gradient)).toBeLessThan(1e-12);
      expect(worstGap(sums.gram, expected.gram)).toBeLessThan(
        { double: 1e-11, single: 1e-5, integer: 1e-3 }[gram],
      );
      expect(run()).toEqual(sums);
    };
    fc.assert(fc.property(...shapes, fc.boolean(), fc.constantFrom('double', 'single', 'integer'), check), {
      numRuns: 60,
    });
    check(1, 2500, 9, true, 'double');
    check(1, 2501, 3, true, 'integer');
    // More blocks than single precision adds up.
    check(1, 35_001, 4, false, 'integer');
  });
});

describe('comoments', () => {
  const withLabels = (rows, labels) => {
    const table = tableOf(rows, 'dense');
    table.columns.set('y', { type: 'number', values: Float64Array.from(labels) });
    return table;
  };

  test('merged, they give the squared error and its derivatives that plain loops do', () => {
    const shapes = [
      fc.nat(1e6),
      fc.integer({ min: 40, max: 400 }),
      fc.integer({ min: 1, max: 19 }),
      fc.boolean(),
    ];
    fc.assert(
      fc.property(...shapes, (seed, count, size, intercept) => {
        const rows = awkwardRows(seed, count, size);
        const labels = rows.map((row, i) => 3 + 1e3 * row[0] + normalAt(seed + 50, i));
        const weights = Float64Array.from(rows, (_, i) => ((i + 1) % 4) * 0.3);
        const table = withLabels(rows, labels);
        const cut = 1 + (seed % (count - 1));
        const part = (start, end) =>
          comomentsOf(sliceRows(table, start, end), 'x', 'y', weights.subarray(start, end));
        const found = mergeComoments(part(0, cut), part(cut, count));
        const scaling = scalingOf(found.features, intercept);
        const centre = intercept ? found.label.means[0] : 0;
        const { value, gradient, hessian } = squaredErrorAtZero(found, scaling, centre);

        const scaled = rows.map((row) => [
          ...row.map((x, j) => (x - scaling.centres[j]) * scaling.scales[j]),
          Number(intercept),
        ]);
        const mean = (term) =>
          sum(scaled.map((z, i) => weights[i] * term(z, labels[i] - centre))) / sum(weights);
        const width = size + 1;
        expect(worstGap([value], [mean((_, y) => (y * y) / 2)])).toBeLessThan(1e-12);
        expect(
          worstGap(
            gradient,
            range(width).map((j) => mean((z, y) => -y * z[j])),
          ),
        ).toBeLessThan(1e-3);
        const products = range(width ** 2).map((at) =>
          mean((z) => z[at % width] * z[Math.floor(at / width)]),
        );
        expect(worstGap(hessian, products)).toBeLessThan(1e-3);
      }),
      { numRuns: 40 },
    );
  });

  test.each([1e-30, 1e30])('a rare value of %s, which single precision cannot square, is noticed', (rare) => {
    const found = comomentsOf(
      withLabels(
        range(99).map((i) => [i === 1 ? rare : 0]),
        range(99),
      ),
      'x',
      'y',
      undefined,
    );
    expect(squaredErrorAtZero(found, scalingOf(found.features, true), 49)).toBeUndefined();
  });
});

/** For a margin, a label and a dual: the loss, its slope and its curvature. */
const PLAIN_LOSSES = {
  logLoss(m, y) {
    const p = 1 / (1 + Math.exp(-m));
    return [Math.max(m, 0) - y * m + Math.log1p(Math.exp(-Math.abs(m))), p - y, p * (1 - p)];
  },
  squaredLoss: (m, y) => [(m + 0.7 - y) ** 2 / 2, m + 0.7 - y, 1],
  poissonLoss: (m, y) => [(y && y * (Math.log(y) - m)) + Math.exp(m) - y, Math.exp(m) - y, Math.exp(m)],
  roundedHingeLoss(m, y, dual) {
    const shortfall = 1 - (2 * y - 1) * m;
    const best = Math.min(1, Math.max(0, dual + shortfall / 0.7));
    return [
      best * shortfall - 0.35 * (best - dual) ** 2,
      (1 - 2 * y) * best,
      Number(best > 0 && best < 1) / 0.7,
    ];
  },
};

test.each(Object.keys(PLAIN_LOSSES))('%s and its derivatives equal those of a plain loop', (name) => {
  const cases = [fc.nat(1e6), fc.integer({ min: 1, max: 2100 }), fc.constantFrom(1, 30), fc.boolean()];
  fc.assert(
    fc.property(...cases, (seed, count, spread, isWeighted) => {
      const margins = range(count).map((i) => spread * normalAt(seed, i));
      const labels = Float64Array.from(margins, (_, i) => Math.round(randomAt(seed + 1, i)));
      const weights = isWeighted ? labels.map((_, i) => i % 3) : undefined;
      const duals = labels.map((_, i) => randomAt(seed + 2, i));
      const scaling = { centres: Float64Array.of(0), scales: Float64Array.of(1), intercept: false };
      const column = columnOf(
        margins.map((margin) => [margin]),
        'dense',
      );
      const found = { loss: 0, slopes: [], curvatures: [] };
      new Design(column, scaling, { curvatures: 1, scratch: 3 }).pass(
        { coefficients: Float64Array.of(1, 0) },
        (block) => {
          block.scratch[2].set(duals.subarray(block.start, block.start + block.count));
          found.loss += blockLoss(name, block, { labels, weights }, block.curvatures[0], 0.7);
          found.slopes.push(...block.multipliers[0].subarray(0, block.count));
          found.curvatures.push(...block.curvatures[0].subarray(0, block.count));
        },
      );
      const terms = (k) =>
        margins.map((m, i) => (weights?.[i] ?? 1) * PLAIN_LOSSES[name](m, labels[i], duals[i])[k]);
      expect(worstGap([found.loss], [sum(terms(0))])).toBeLessThan(1e-12);
      expect(worstGap(found.slopes, terms(1))).toBeLessThan(1e-12);
      expect(worstGap(found.curvatures, terms(2))).toBeLessThan(1e-12);
    }),
    { numRuns: 25 },
  );
});

test('a gradient in single precision is that of a plain loop, to six digits', () => {
  const shapes = [
    fc.integer({ min: 1, max: 1100 }),
    fc.integer({ min: 1, max: 35 }),
    fc.integer({ min: 1, max: 5 }),
  ];
  fc.assert(
    fc.property(fc.nat(1e6), ...shapes, fc.boolean(), (seed, count, size, margins, intercept) => {
      const rows = awkwardRows(seed, count, size);
      const table = tableOf(rows, 'dense');
      const scaling = scalingOf(momentsOf(table, 'x'), intercept);
      const scaled = rows.map((row) => [
        ...row.map((x, j) => (x - scaling.centres[j]) * scaling.scales[j]),
        Number(intercept),
      ]);
      const coefficients = new Float64Array(margins * (size + 1)).map((_, at) => normalAt(seed, at) / size);
      const expected = range(margins).flatMap((k) => {
        const pulls = scaled.map((z, i) =>
          Math.sin(i + sum(z.map((x, j) => x * coefficients[k * (size + 1) + j]))),
        );
        return range(size + 1).map((j) => sum(scaled.map((z, i) => pulls[i] * z[j])) / count);
      });
      const design = new Design(table.columns.get('x'), scaling, { margins });
      const visit = (block) =>
        block.margins.forEach((own, k) => {
          for (let i = 0; i < block.count; i++)
            block.multipliers[k][i] = Math.sin(block.start + i + own[i]) / count;
        });
      for (const point of [coefficients.map(() => 1), coefficients]) {
        const { gradient } = design.pass({ coefficients: point, isSingle: true }, visit);
        if (point === coefficients) expect(worstGap(gradient, expected)).toBeLessThan(2e-6);
      }
    }),
    { numRuns: 40 },
  );
});

test('deviations divide by n or by n − 1', () => {
  const moments = momentsOf(tableOf([[1], [3]], 'dense'), 'x');
  expect([deviationsOf(moments, 'population')[0], deviationsOf(moments, 'sample')[0]]).toEqual([
    1,
    Math.SQRT2,
  ]);
});

test('unscaled coefficients give the same margin on raw features', () => {
  const scaling = { centres: Float64Array.of(10), scales: Float64Array.of(0.5), intercept: true };
  expect(unscale(scaling, Float64Array.of(4, 1))).toEqual({
    coefficients: Float64Array.of(2),
    intercept: -19,
  });
});

test.each(['exp', 'log', 'log1p'])('%s agrees with Math to the last places, at the edges too', (name) => {
  const edges = [
    0,
    -0,
    1,
    -1,
    NaN,
    Infinity,
    -Infinity,
    5e-324,
    1e-310,
    1.7e308,
    709.7,
    710,
    -708.5,
    -745,
    -746,
  ];
  const inputs = [
    ...range(5000).map((i) => normalAt(1, i) * 10 ** ((i % 23) - 20)),
    ...range(999).map((i) => 1.9 ** (i - 500)),
    ...edges,
  ];
  const column = columnOf(
    inputs.map(() => [0]),
    'dense',
  );
  const design = new Design(column, {
    centres: Float64Array.of(0),
    scales: Float64Array.of(0),
    intercept: false,
  });
  const wrong = [];
  design.pass({ coefficients: new Float64Array(2), gradient: false }, (block) => {
    const given = inputs.slice(block.start, block.start + block.count);
    block.scratch[0].set(given);
    block[name](block.scratch[0]);
    given.forEach((x, i) => {
      const [actual, expected] = [block.scratch[0][i], Math[name](x)];
      if (
        !Object.is(actual, expected) &&
        !(Math.abs(actual - expected) <= 4.5e-16 * Math.abs(expected) + 5e-324)
      )
        wrong.push(x);
    });
  });
  expect(wrong).toEqual([]);
});

test('a sample has one row from each run, however the rows are partitioned', () => {
  const table = tableOf(
    range(100).map((i) => [i]),
    'dense',
  );
  const sampled = (start, end) => [
    ...sampleOf({ ...sliceRows(table, start, end), index: 0, state: new Map() }, 10).columns.get('x').values,
  ];
  expect(sampled(0, 100).map((row) => Math.floor(row / 10))).toEqual(range(10));
  expect([...sampled(0, 33), ...sampled(33, 34), ...sampled(34, 100)]).toEqual(sampled(0, 100));
});
