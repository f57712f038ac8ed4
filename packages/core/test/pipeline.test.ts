import { expect, test, vi } from 'vitest';
import { Pipeline, registry } from '../src/index.ts';
import { Shift, ShiftModel, numbers, shiftPlugin } from './shift.ts';

registry.use(shiftPlugin);

test('each stage is fitted on the output of those before it', async () => {
  const plusTen = new ShiftModel({ outputCol: 'y' }, { origin: [-10] });
  const model = await new Pipeline({ stages: [plusTen, new Shift({ inputCol: 'y' })] }).fit(numbers(3, 4));
  expect(model.predictRow({ x: 5, unused: { deep: true } })).toEqual({ y: 15, shifted: 2 });
  expect(model.inputColumns).toEqual(['x']);
});

test('an output never overwrites a column', async () => {
  const model = await new Shift({ outputCol: 'x' }).fit(numbers(1));
  expect(() => model.transform(numbers(1))).toThrow('"x" already exists');
});

test('a warning is given once, and stays on the stage, its pipeline and their copies', async () => {
  const onWarning = vi.fn();
  const model = await new Pipeline({ stages: [new Shift({ limit: 0 })] }).fit(numbers(1), { onWarning });
  expect(onWarning.mock.calls).toEqual([[{ code: 'NOT_CONVERGED', message: 'Shift: the origin is large.' }]]);
  expect([model.converged, model.stages[0].converged, model.copy().converged]).toEqual([false, false, false]);
  expect((await new Shift().fit(numbers(1))).converged).toBe(true);
});

test('a warning that nobody takes goes to the console', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  await new Shift({ limit: 0 }).fit(numbers(1));
  expect(warn).toHaveBeenCalledWith('Warning: Shift: the origin is large.');
  warn.mockRestore();
});

test.each([
  [[{ x: 1 }], {}, 'DataFrame.fromRows'],
  [Promise.resolve(), {}, 'await it first'],
  [numbers(1), { maxIter: 1 }, 'Params go to the constructor'],
  [numbers(1), { onprogress: null }, 'Did you mean "onProgress"?'],
  [numbers(1), { engine: 'threads' }, 'threads()'],
])('a wrong argument to fit is explained: %#', async (data, options, message) => {
  await expect(new Shift().fit(data, options)).rejects.toThrow(message);
});

test('the registry creates, lists and describes what was registered', () => {
  expect(registry.create('Shift', { limit: 2 })).toBeInstanceOf(Shift);
  expect(registry.list({ task: 'feature' }).map(({ name }) => name)).toEqual(['Shift']);
  expect(registry.describe('Shift')).toMatchObject({
    kind: 'estimator',
    plugin: 'shift',
    params: [{ name: 'inputCol', default: 'x' }, {}, {}],
  });
});

test.each([
  ['LogisticRegression', 'npm install @kindling-ml/linear'],
  ['GBTClassificationModel', 'npm install @kindling-ml/trees'],
  ['shfit', 'Did you mean "Shift"?'],
  ['ShiftModel', 'call fit'],
  ['constructor', 'plugin'],
])('asking for %s says what to do', (name, message) => {
  expect(() => registry.create(name)).toThrow(
    expect.objectContaining({ code: 'UNKNOWN_ALGORITHM', message: expect.stringContaining(message) }),
  );
});

test("a plugin may be registered twice, but may not take another's name", () => {
  registry.use(shiftPlugin);
  expect(() => registry.use({ name: 'rival', algorithms: [Shift] })).toThrow('"shift" already has');
  expect(() => registry.use({ name: 'bare', models: [Shift] })).toThrow('restoreState');
});
