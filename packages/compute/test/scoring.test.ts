import { randomAt } from '@kindling-ml/core';
import { allocate, classMargins, normalAt, softmaxRows } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scoreLinear, shareRows } from '../src/internal.ts';
import { coreCount } from '../src/threads/host.ts';
import { poolWorkers } from '../src/threads/pool.ts';
import { signRows } from './row-job.ts';
import source from './row-job.ts?bundle';
import { perClassJob } from '../src/scoring/per-class-job.ts';
import perClassSource from '../src/scoring/per-class-job.ts?bundle';
import { offerRows, sharedDoubles } from '../src/threads/share-rows.ts';

const draws = (length, draw, seed) => Float64Array.from({ length }, (_, i) => draw(seed, i));
const dense = (size, values) => ({ type: 'vector', layout: 'dense', size, values });
const bitsOf = (values) => Buffer.from(values.slice().buffer);
const upTo = (max) => fc.integer({ min: 1, max });

function sparse(size, numRows) {
  const rows = Array.from({ length: numRows }, (_, row) =>
    [...Array(size).keys()].filter((j) => randomAt(row, j) < 0.3),
  );
  const offsets = allocate(Int32Array, numRows + 1);
  rows.forEach((row, i) => (offsets[i + 1] = offsets[i] + row.length));
  const indices = Int32Array.from(rows.flat());
  return {
    type: 'vector',
    layout: 'sparse',
    size,
    offsets,
    indices,
    values: draws(indices.length, randomAt, 1),
  };
}

test('margins, probabilities and classes are those of the plain loops, bit for bit', () => {
  fc.assert(
    fc.property(
      upTo(900),
      upTo(40),
      upTo(19),
      fc.boolean(),
      fc.constantFrom(1e-17, 1e-9, 1, 300),
      (more, size, classes, isDense, scale) => {
        const numRows = 6000 + more;
        const features = isDense ? dense(size, draws(numRows * size, randomAt, 1)) : sparse(size, numRows);
        const coefficients = draws(classes * size, normalAt, 2).map((x) => x * scale);
        const intercepts = draws(classes, normalAt, 3).map((x) => x * scale);
        const [raw, probabilities] = [0, 1].map(() => new Float64Array(numRows * classes));
        classMargins(features, coefficients, intercepts, raw);
        softmaxRows(raw, classes, probabilities);
        const predictions = Float64Array.from({ length: numRows }, (_, row) => {
          const own = probabilities.subarray(row * classes, (row + 1) * classes);
          return own.indexOf(Math.max(...own));
        });
        const terms = { coefficients, intercepts, refuses: 'Negative' as const };
        const batch = scoreLinear(features, terms, { link: { kind: 'softmax' } });
        const actual = { ...batch, probabilities: batch.scores[1].values };
        for (const [name, expected] of Object.entries({ raw, probabilities, predictions }))
          expect(bitsOf(actual[name]).equals(bitsOf(expected)), name).toBe(true);
      },
    ),
    { numRuns: 40 },
  );
});

test('shares are each score over their sum, or even if that is 0, and a tie goes to the first class', () => {
  const [numRows, classes] = [9001, 3];
  const votes = draws(numRows * classes, randomAt, 1).map((draw) => Math.floor(3 * draw) / 10);
  const terms = { coefficients: Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1), intercepts: [0, 0, 0] };
  const rows = Array.from({ length: numRows }, (_, row) => [
    ...votes.subarray(row * classes, (row + 1) * classes),
  ]);
  const shares = rows.map(([a, b, c]) =>
    [a, b, c].map((vote) => (a + b + c > 0 ? vote / (a + b + c) : 1 / 3)),
  );
  const leaders = rows.map((row) => row.indexOf(Math.max(...row)));
  const batch = scoreLinear(dense(classes, votes), terms, { link: { kind: 'shares' } });
  expect([...batch.scores[1].values]).toEqual(shares.flat());
  expect([...batch.predictions]).toEqual(leaders);
  const largest = scoreLinear(dense(classes, votes), terms, { link: { kind: 'largest' } });
  expect([...largest.predictions]).toEqual(leaders);
  expect(largest.scores).toHaveLength(1);
});

test.each(['dense', 'sparse'])('a model too large for the kernel scores %s rows too', (layout) => {
  const size = 600_000;
  const features =
    layout === 'dense' ? dense(size, new Float64Array(16 * size).fill(0.5)) : { ...sparse(30, 5000), size };
  const terms = { coefficients: draws(size, normalAt, 1), intercepts: Float64Array.of(1) };
  const { raw } = scoreLinear(features, terms, { link: { kind: 'identity' } });
  const expected = new Float64Array(raw.length);
  classMargins(features, terms.coefficients, terms.intercepts, expected);
  expect(raw).toEqual(expected);
});

test('sparse batches score alike while models of many classes and of any width take turns', () => {
  const rows = sparse(40, 3000);
  // The last two are wider than a batch has entries, and so only repeats turn them. The very last is too large for that.
  const shapes = [
    [40, 3],
    [30_000, 41],
    [40, 8],
    [2000, 2],
    [100_000, 5],
    [100_000, 90],
  ];
  const models = shapes.map(([size, classes], seed) => ({
    features: { ...rows, size, indices: rows.indices.map((j) => j * (size / 40) + size / 40 - 1) },
    terms: {
      coefficients: draws(classes * size, randomAt, seed),
      intercepts: draws(classes, normalAt, seed),
    },
  }));
  for (const { features, terms } of [...models, ...models.slice(0, 4), ...Array(4).fill(models[4])]) {
    const expected = new Float64Array(3000 * terms.intercepts.length);
    classMargins(features, terms.coefficients, terms.intercepts, expected);
    const { raw } = scoreLinear(features, terms, { link: { kind: 'identity' } });
    expect(bitsOf(raw).equals(bitsOf(expected))).toBe(true);
  }
});

const IDENTITY = { coefficients: Float64Array.of(1), intercepts: [0] };

test('exponentials have the bits of Math.exp, at the edges of its cases too', () => {
  const edges = [
    2 ** -28,
    Math.LN2 / 2,
    0.3465735912322998,
    1,
    1.5 * Math.LN2,
    708,
    709.8,
    745.13,
    746,
    1e300,
  ];
  const near = edges.flatMap((edge) =>
    draws(200, (_, i) => edge * (1 + (i - 100) * 2 ** -52)).reduce((all, x) => [...all, x, -x], []),
  );
  const spread = draws(200_000, (seed, i) => normalAt(seed, i) * 10 ** (12 * randomAt(5, i) - 9), 4);
  const values = Float64Array.from([0, ...near, ...spread]);
  const { predictions } = scoreLinear(dense(1, values), IDENTITY, { link: { kind: 'exp' } });
  expect(values.filter((x, i) => predictions[i] !== Math.exp(x))).toHaveLength(0);
});

test.each([0, 1e-9, 1e-5, 0.3, 0.5, 1 - 1e-5, 1])(
  'a class follows its probability at the cutoff %d',
  (cutoff) => {
    const odds = Math.max(-40, Math.min(40, Math.log(cutoff / (1 - cutoff))));
    // The distance shrinks along the rows, so some chunks are clear of the cutoff and some are within rounding of it.
    const values = draws(
      20_001,
      (seed, i) => odds + (i % 2 ? 1 : -1) * (1 + randomAt(seed, i)) * 10 ** (-i / 1000),
      1,
    );
    const { predictions, scores } = scoreLinear(dense(1, values), IDENTITY, {
      link: { kind: 'logistic', cutoff },
    });
    expect(predictions.findIndex((label, row) => label !== +(scores[1].values[2 * row + 1] > cutoff))).toBe(
      -1,
    );
  },
);

test('sparse rows of very uneven lengths have the margins of the plain loop', () => {
  const size = 40_000;
  const lengths = Array.from({ length: 999 }, (_, row) => (row % 250 === 7 ? size : row % 3));
  const offsets = new Int32Array(lengths.length + 1);
  lengths.forEach((length, row) => (offsets[row + 1] = offsets[row] + length));
  const indices = Int32Array.from(lengths.flatMap((length) => [...Array(length).keys()]));
  const features = { ...dense(size, draws(indices.length, normalAt, 1)), layout: 'sparse', offsets, indices };
  const terms = { coefficients: draws(size, normalAt, 2), intercepts: Float64Array.of(1) };
  const expected = new Float64Array(lengths.length);
  classMargins(features, terms.coefficients, terms.intercepts, expected);
  expect(scoreLinear(features, terms, { link: { kind: 'identity' } }).raw).toEqual(expected);
});

test('a host that rounds exponentials otherwise gets its own', async () => {
  const { exp } = Math;
  Math.exp = (x) => Math.fround(exp(x));
  onTestFinished(() => void (Math.exp = exp));
  vi.resetModules();
  const fresh = await import('../src/internal.ts');
  const values = draws(8000, normalAt, 1);
  const { predictions } = fresh.scoreLinear(dense(1, values), IDENTITY, { link: { kind: 'exp' } });
  expect(values.filter((x, i) => predictions[i] !== Math.fround(exp(x)))).toHaveLength(0);
});

test.each([NaN, Infinity, -1])(
  'a batch that ends in %d is left to the model, and spoils no later one',
  (bad) => {
    const values = draws(3 * 6001, randomAt, 1);
    const terms = { coefficients: Float64Array.of(0, 1, 2), intercepts: [0], refuses: 'Negative' as const };
    const score = (entries) => scoreLinear(dense(3, entries), terms, { link: { kind: 'identity' } });
    expect(score(values.with(-1, bad))).toBeUndefined();
    expect(score(values.subarray(3))?.raw).toHaveLength(6000);
  },
);

function share(input) {
  const signatures = sharedDoubles(1001);
  const sharing = { numRows: 1001, chunkRows: 10, nanoseconds: 1e9, source, columns: [signatures] };
  return [shareRows(signRows, { ...input, signatures }, sharing), signatures];
}

test.skipIf(coreCount() < 2)('workers take a share of the rows, and each row is done once', () => {
  const [isDone, signatures] = share({ waitsForWorker: true });
  expect(isDone).toBe(true);
  expect(new Set(signatures)).toEqual(new Set([1, 100]));
});

test.skipIf(coreCount() < 2)('a fault on a worker gives the job up, and spares the worker', () => {
  expect(share({ waitsForWorker: true, failsOnWorker: true })[0]).toBe(false);
  expect(share({ waitsForWorker: true })[0]).toBe(true);
});

test.skipIf(coreCount() < 2)('fits that each want one worker get different ones', () => {
  const [first] = poolWorkers(1);
  first.join(-1, { source });
  const [second] = poolWorkers(1);
  first.leave(-1);
  expect(second).not.toBe(first);
});

test.each([1, 3])('threads share out the probabilities of %d margins a row, with the same bits', (width) => {
  const numRows = 150_001;
  const features = dense(1, allocate(Float64Array, numRows));
  features.values.set(draws(numRows, normalAt, 1));
  const terms = { coefficients: draws(width, normalAt, 2), intercepts: draws(width, normalAt, 3) };
  const margins = new Float64Array(numRows * width);
  classMargins(features, terms.coefficients, terms.intercepts, margins);
  const pairs = (first) => draws(2 * numRows, (_, i) => (i % 2 ? margins[i >> 1] : first(margins[i >> 1])));
  const raw = width === 1 ? pairs((margin) => -margin) : margins;
  const probabilities = new Float64Array(raw.length);
  softmaxRows(width === 1 ? pairs(() => 0) : margins, raw.length / numRows, probabilities);
  // This leaves a worker running, since a batch of this size would start none.
  share({ waitsForWorker: coreCount() > 1 });
  for (let repeat = 0; repeat < 5; repeat++) {
    const link = width === 1 ? { kind: 'logistic', cutoff: 0.5 } : { kind: 'softmax' };
    const { scores } = scoreLinear(features, terms, { link });
    expect(bitsOf(scores[0].values).equals(bitsOf(raw))).toBe(true);
    expect(bitsOf(scores[1].values).equals(bitsOf(probabilities))).toBe(true);
  }
});

test.runIf(coreCount() > 1)('a worker makes probabilities with no help from the caller', async () => {
  const numRows = 5000;
  const [scores, target] = [0, 1].map(() => allocate(Float64Array, 3 * numRows, 0));
  scores.set(draws(scores.length, normalAt, 1));
  const finish = offerRows(
    perClassJob,
    { link: { kind: 'softmax' }, width: 3, scores, wantsRaw: false, target },
    {
      numRows,
      chunkRows: 1000,
      nanoseconds: 1e8,
      source: perClassSource,
      columns: [scores, target],
      mostHelpers: 1,
    },
  );
  await vi.waitUntil(() => target.at(-1) > 0, { timeout: 20_000 });
  expect(finish()).toBe(true);
  const expected = new Float64Array(target.length);
  softmaxRows(scores, 3, expected);
  expect(bitsOf(target).equals(bitsOf(expected))).toBe(true);
});
