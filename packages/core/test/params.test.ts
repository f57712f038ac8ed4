import { expect, test } from 'vitest';
import { Matrix, Stage, Vectors, param, sharedParams } from '../src/index.ts';

class Example extends Stage {
  static definition = {
    name: 'Example',
    params: {
      maxIter: sharedParams.maxIter(100),
      regParam: sharedParams.regParam,
      share: param.number({ doc: 'A share.', above: 0, below: 1 }),
      solver: param.choice({ doc: 'A solver.', choices: ['normal', 'l-bfgs'], default: 'normal' }),
      layers: param.numbers({ doc: 'Sizes.', whole: true, min: 1 }),
      bounds: param.matrix({ doc: 'Bounds.', infinite: true }),
      names: param.strings({ doc: 'Names.' }),
    },
  };
}

test('a copy changes some params and keeps the rest; undefined restores a default', () => {
  const original = new Example({ maxIter: 5, regParam: 1 });
  expect(original.copy({ regParam: undefined, share: 0.5 }).params).toMatchObject({
    maxIter: 5,
    regParam: 0,
    share: 0.5,
  });
  expect(original.explicitParams).toEqual({ maxIter: 5, regParam: 1 });
});

test('params cannot be changed, from inside or through what was passed', () => {
  const layers = [1, 2];
  const { params } = new Example({ layers });
  layers.push(3);
  expect(params.layers).toEqual([1, 2]);
  expect(() => (params.maxIter = 1)).toThrow(TypeError);
  expect(() => params.layers.push(1)).toThrow(TypeError);
});

test('vectors, typed arrays, matrices and any letter case are accepted', () => {
  const { params } = new Example({
    layers: Int32Array.of(2, 3),
    bounds: Matrix.fromRows([[1, Infinity]]),
    solver: 'L-BFGS',
  });
  expect(params).toMatchObject({ layers: [2, 3], bounds: [[1, Infinity]], solver: 'l-bfgs' });
  expect(new Example({ layers: Vectors.dense(4, 5) }).params.layers).toEqual([4, 5]);
});

test.each([
  [{ maxiter: 1 }, 'Did you mean "maxIter"?'],
  [{ regPraam: 1 }, 'Did you mean "regParam"?'],
  [{ toString: 1 }, 'no parameter "toString"'],
  [{ aggregationDepth: 2 }, 'leave it out'],
  [{ maxIter: 1.5 }, 'maxIter must be a whole number, at least 0, but is 1.5'],
  [{ maxIter: '5' }, 'but is "5"'],
  [{ regParam: NaN }, 'but is NaN'],
  [{ regParam: null }, 'but is null'],
  [{ share: 1 }, 'above 0 and below 1'],
  [{ solver: 'lbfgs' }, 'Did you mean "l-bfgs"?'],
  [{ layers: [1, 0] }, 'layers must be'],
  [{ bounds: [[1], [1, 2]] }, 'rows of equal length'],
  [{ names: 'a' }, 'a list of strings'],
  [0.1, 'one object'],
])('%j is refused', (params, message) => {
  expect(() => new Example(params)).toThrow(message);
});

test('explainParams gives the doc, the default and the current value', () => {
  expect(new Example({ maxIter: 7 }).explainParams().split('\n')[0]).toBe(
    'maxIter: The most iterations to run. (a whole number, at least 0; default: 100; current: 7)',
  );
});
