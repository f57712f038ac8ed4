// The method of multipliers on tables that are too wide for Newton's method.
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LinearSVC } from '../src/index.ts';
import { LowerBound } from '../src/svc/lower-bound.ts';
import {
  correlatedTable,
  expectClose,
  frameOf,
  lossOf,
  quietly,
  range,
  watching,
  widened,
} from './tables.ts';

/** The model, and the tasks that it ran, where a pass with a Gram matrix counts as `gram`. */
async function watchedFit(params, data) {
  const names = [];
  const engine = watching(({ name }, input) => names.push(input?.settings && input.gram ? 'gram' : name));
  return { model: await new LinearSVC(params).fit(data, { ...quietly, engine }), names };
}

test('the lower bound is never above the minimum, nor below what any one gradient gives', () => {
  fc.assert(
    fc.property(fc.nat(1000), fc.constantFrom(1, 1e-2, 1e-5), (seed, penalty) => {
      // The loss is the sum of (x − centre)² / 2, so each variable has its minimum in closed form.
      const l2 = Float64Array.from(range(5), (j) => penalty * (1 + j));
      const centres = l2.map((_, j) => normalAt(seed, j));
      const best = centres.map((centre, j) => centre / (1 + l2[j]));
      const at = (point) => ({
        value: point.reduce((sum, x, j) => sum + (x - centres[j]) ** 2 + l2[j] * x * x, 0) / 2,
        gradient: point.map((x, j) => x - centres[j] + l2[j] * x),
      });
      const bound = new LowerBound(l2);
      const singles = range(200).map((step) => {
        const point = best.map((x, j) => x + 0.01 * normalAt(seed + 1, 5 * step + j));
        const { value, gradient } = at(point);
        bound.add(point, { value, gradient });
        return gradient.reduce((rest, slope, j) => rest - slope ** 2 / l2[j] / 2, value);
      });
      expect(bound.value).toBeLessThanOrEqual(at(best).value + 1e-12);
      expect(bound.value).toBeGreaterThanOrEqual(Math.max(...singles) - 1e-12);
    }),
  );
});

test('two opposite gradients bound a minimum that neither shows alone', () => {
  const bound = new LowerBound(Float64Array.of(1e-6));
  // |x| + 1, with the ridge.
  for (const x of [-1, 1])
    bound.add(Float64Array.of(x), { value: 2 + 5e-7, gradient: Float64Array.of(x + 1e-6 * x) });
  expectClose([bound.value], [1], 1e-9);
});

test('a strong ridge on the other variables does not hold the intercept', () => {
  const bound = new LowerBound(Float64Array.of(1000, 0));
  // The loss may go on falling by 0.001 for each unit of the intercept.
  bound.add(Float64Array.of(0, 0), { value: 1, gradient: Float64Array.of(0, -1e-3) });
  expect(bound.value).toBeLessThan(1 - 1e-3);
});

const wide = correlatedTable(4000, 560);
/** Of the linear program, by HiGHS. */
const UNPENALISED_MINIMUM = 0.248429022378;

test('without a penalty, one Gram matrix guides L-BFGS to the minimum of correlated features', async () => {
  const { model, names } = await watchedFit({}, frameOf(wide.features, wide.labels));
  expect(names.filter((name) => name === 'gram')).toHaveLength(1);
  expect([model.converged, names.includes('holdRows'), names.includes('advanceRows')]).toEqual([
    true,
    true,
    false,
  ]);
  expectClose([lossOf(model) / UNPENALISED_MINIMUM], [1], 1e-6);
});

test('classes that a plane separates take no Gram matrix', async () => {
  const labels = wide.features.map(([a, b]) => Number(a > b));
  const { model, names } = await watchedFit({}, frameOf(wide.features, labels));
  expect([model.converged, lossOf(model), names.includes('gram')]).toEqual([true, 0, false]);
});

test('under a weak penalty, the ascent soon hands over, unless the classes are far apart', async () => {
  const params = { regParam: 1e-5, tol: 1e-4 };
  const { model, names } = await watchedFit(params, frameOf(wide.features, wide.labels));
  expect([model.converged, names.includes('climb'), names.includes('advanceRows')]).toEqual([
    true,
    true,
    false,
  ]);
  const apart = wide.features.map((row, i) => row.map((x, j) => x + (j < 50 ? 9 * wide.labels[i] : 0)));
  const easy = await watchedFit(params, frameOf(apart, wide.labels));
  expect([easy.model.converged, easy.names.includes('smoothedHinge')]).toEqual([true, false]);
});

test.each([
  { regParam: 1e-7 },
  { regParam: 1e-7, fitIntercept: false, weightCol: 'w' },
  { regParam: 1e-6, standardization: false },
])('its bound vouches for the minimum that Newton finds on the narrow rows: %o', async (params) => {
  const { features, labels } = correlatedTable(5000, 30);
  const frame = (change) =>
    DataFrame.fromRows(labels.map((label, i) => ({ features: change(features[i]), label, w: i % 4 })));
  const exact = await new LinearSVC({ ...params, tol: 1e-10 }).fit(frame((row) => row));
  const { model, names } = await watchedFit(params, frame(widened));
  expect([model.converged, names.includes('holdRows'), names.includes('gram')]).toEqual([true, true, false]);
  expectClose([lossOf(model) / lossOf(exact)], [1], 5e-7);
});

test.each([1, 10, 1000])(
  'a regParam of %d does not hide the slow climb of the intercept',
  async (regParam) => {
    // Every row is within the margin, so the loss falls with the intercept only by the classes' slight imbalance.
    const labels = range(4001).map((i) => Number(i % 2 === 0));
    // A column so far from 0 keeps the ascent out.
    const features = labels.map((_, i) => [1e5 + normalAt(1, i), normalAt(2, i), normalAt(3, i)]);
    const exact = await new LinearSVC({ regParam, tol: 1e-10 }).fit(frameOf(features, labels));
    const { model, names } = await watchedFit({ regParam }, frameOf(features.map(widened), labels));
    expect([model.converged, names.includes('climb'), names.includes('gram')]).toEqual([true, false, false]);
    expectClose([lossOf(model) / lossOf(exact)], [1], 1e-6);
  },
);
