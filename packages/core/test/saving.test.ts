import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KindlingError, Pipeline, PipelineModel, modelFromJSON, registry } from '../src/index.ts';
import { Shift, ShiftModel, numbers, shiftPlugin } from './shift.ts';

registry.use(shiftPlugin);

const model = await new Pipeline({ stages: [new Shift({ limit: 0 })] }).fit(numbers(1), { onWarning() {} });
const text = JSON.stringify(model);

test('every double survives saving, bit for bit', () => {
  fc.assert(
    fc.property(fc.double(), (origin) => {
      const saved = JSON.stringify(new ShiftModel({}, { origin: Float64Array.of(origin) }));
      return Object.is(modelFromJSON(saved).state.origin[0], origin);
    }),
    { examples: [[-0], [NaN], [-Infinity], [5e-324]] },
  );
});

test('a file holds its format, version, params, state and warnings', () => {
  const warnings = [{ code: 'NOT_CONVERGED', message: 'Shift: the origin is large.' }];
  const stage = {
    algorithm: 'ShiftModel',
    params: { inputCol: 'x', outputCol: 'shifted', limit: 0 },
    state: { origin: [1] },
    warnings,
  };
  expect(JSON.parse(text)).toEqual({
    format: 'kindling-model',
    version: 1,
    algorithm: 'PipelineModel',
    params: {},
    state: { stages: [stage], inputFields: [{ name: 'x', type: 'number' }] },
    warnings,
  });
  expect(modelFromJSON(text).converged).toBe(false);
});

test('a column may be named like a number that JSON lacks', () => {
  const saved = JSON.stringify(new ShiftModel({ inputCol: 'NaN' }, { origin: [0] }));
  expect(modelFromJSON(saved).params).toMatchObject({ inputCol: 'NaN', limit: Infinity });
});

test.each([
  [text.slice(0, -9), 'cut short'],
  ['a,b\n1,2', 'not a Kindling model'],
  [null, 'not a Kindling model'],
  [text.replace('"version":1', '"version":2'), 'Upgrade Kindling'],
  [text.replace('[1]', '[1,2]'), 'origin has 2 items'],
  [text.replace('[1]', '["one"]'), 'model.state.stages[0].state.origin[0] should be a number'],
  [text.replace('"limit":0', '"limit":true'), 'limit must be a number'],
  [text.replace('"limit":0', '"__proto__":{"polluted":1}'), 'no parameter "__proto__"'],
  [text.replace('ShiftModel', 'Shift'), 'does not belong there'],
  [JSON.stringify(new Shift()), 'unfitted Shift'],
])('a bad file is refused: %#', (json, message) => {
  expect(() => modelFromJSON(json)).toThrow(
    expect.objectContaining({ code: 'INVALID_MODEL', message: expect.stringContaining(message) }),
  );
});

test('nesting is limited', () => {
  const nested = Array.from({ length: 100 }).reduce((inner) => PipelineModel.of([inner]), model);
  expect(() => modelFromJSON(nested.toJSON())).toThrow('levels deep');
});

test('any edit gives a model or a KindlingError', () => {
  fc.assert(
    fc.property(
      fc.nat(text.length),
      fc.nat(12),
      fc.constantFrom('', '0', 'null', '[]', '"x"', '{}'),
      (at, length, insert) => {
        try {
          return modelFromJSON(text.slice(0, at) + insert + text.slice(at + length)) instanceof PipelineModel;
        } catch (error) {
          return error instanceof KindlingError;
        }
      },
    ),
    { numRuns: 2000 },
  );
});
