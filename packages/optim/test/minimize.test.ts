import { normalAt } from '@kindling-ml/core/internal';
import fc from 'fast-check';
import { Matrix, inverse, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import {
  Cholesky,
  coordinateDescent,
  lbfgs,
  newton,
  shortestSolution,
  weightedLeastSquares,
} from '../src/index.ts';
import { inverseOf } from '../src/internal.ts';

const flat = (matrix) => Float64Array.from(matrix.to1DArray());
const expectClose = (actual, expected, digits = 7) =>
  Array.from(expected).forEach((value, j) => expect(actual[j]).toBeCloseTo(value, digits));

function rosenbrock([x, y]) {
  return {
    value: (1 - x) ** 2 + 100 * (y - x * x) ** 2,
    gradient: Float64Array.of(-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)),
  };
}

/** Least squares on correlated columns. */
function regression(seed, rows, size) {
  const x = new Matrix(rows, size).apply(function (i, j) {
    this.set(i, j, normalAt(seed, i * size + j) + 2 * normalAt(seed + 1, i));
  });
  const y = Matrix.columnVector(Array.from({ length: rows }, (_, i) => x.get(i, 0) + normalAt(seed + 2, i)));
  const hessian = flat(x.transpose().mmul(x).div(rows));
  const objective = (point) => {
    const residuals = x.mmul(Matrix.columnVector(point)).sub(y);
    return {
      value: residuals.dot(residuals) / 2 / rows,
      gradient: flat(x.transpose().mmul(residuals).div(rows)),
      hessian,
    };
  };
  return { x, y, hessian, objective, origin: new Float64Array(size) };
}

/** How far a proximal gradient step moves a point: 0 exactly at the minimum. */
function violation(point, gradient, { l1, lower, upper }) {
  const moves = point.map((x, j) => {
    const pulled = x - gradient[j];
    const shrunk = Math.sign(pulled) * Math.max(0, Math.abs(pulled) - (l1?.[j] ?? 0));
    return Math.abs(x - Math.min(Math.max(shrunk, lower?.[j] ?? -Infinity), upper?.[j] ?? Infinity));
  });
  return Math.max(...moves);
}

describe('lbfgs', () => {
  test("finds the end of Rosenbrock's valley, and reports each step", async () => {
    const seen = [];
    const found = await lbfgs(rosenbrock, Float64Array.of(-1.2, 1), {
      maxIter: 100,
      tol: 1e-10,
      onIteration: (_, value) => seen.push(value),
    });
    expectClose(found.point, [1, 1]);
    expect(found).toMatchObject({ converged: true, history: seen, iterations: seen.length - 1 });
    expect(seen).toEqual(seen.toSorted((a, b) => b - a));
  });

  test('says when it ran out of iterations', async () => {
    expect(await lbfgs(rosenbrock, Float64Array.of(-1.2, 1), { maxIter: 3, tol: 1e-10 })).toMatchObject({
      converged: false,
      iterations: 3,
    });
  });

  test('steps back from where the function is not defined', async () => {
    const barrier = ([x]) => ({ value: 100 * x - Math.log(x), gradient: Float64Array.of(100 - 1 / x) });
    expectClose((await lbfgs(barrier, Float64Array.of(0.5), { maxIter: 100, tol: 1e-12 })).point, [0.01]);
    await expect(lbfgs(barrier, Float64Array.of(-1), { maxIter: 9, tol: 0 })).rejects.toMatchObject({
      code: 'FIT_FAILED',
    });
  });

  test('needs one step when the preconditioner is the inverse Hessian', async () => {
    const { objective, hessian, origin } = regression(1, 30, 6);
    const factors = new Cholesky(hessian);
    const found = await lbfgs(objective, origin, {
      maxIter: 50,
      tol: 1e-8,
      precondition: (vector) => factors.solve(vector),
    });
    expect(found).toMatchObject({ converged: true, iterations: 1 });
  });
});

describe('newton', () => {
  test('a last step that a far-out row would spoil is left out', async () => {
    // A gentle bowl, with a wall on the way to its bottom that has no curvature until it is reached.
    const objective = ([x]) => {
      const z = 1e6 * (x - 0.004);
      const share = 1 / (1 + Math.exp(-z));
      return {
        value: 1 + (x - 0.005) ** 2 / 2 + 1e-6 * (Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z)))),
        gradient: Float64Array.of(x - 0.005 + share),
        hessian: Float64Array.of(1 + 1e6 * share * (1 - share)),
      };
    };
    for (const tol of [1e-5, 5e-6, 2e-6]) {
      const found = await newton(objective, Float64Array.of(0), { maxIter: 100, tol });
      expect(found.converged).toBe(true);
      expect(found.value).toBeCloseTo(objective(found.point).value, 12);
      expect(found.value).toBeLessThan(1 + 0.001 ** 2 / 2 + tol);
    }
  });

  const hyperbola = ([x]) => {
    const value = Math.hypot(1, x);
    return { value, gradient: Float64Array.of(x / value), hessian: Float64Array.of(value ** -3) };
  };

  test.each(['exact', 'reuse', 'rough'])(
    'with %s curvature, damps a step that would diverge',
    async (curvature) => {
      const found = await newton(hyperbola, Float64Array.of(10), { maxIter: 50, tol: 1e-12, curvature });
      expect(found.converged).toBe(true);
      expectClose(found.point, [0]);
    },
  );

  test('stops near an exponential wall that a step runs into', async () => {
    let evaluations = 0;
    // The wall adds nothing to the first Hessian. The minimum is where 100 − x = e^(x − 70).
    const walled = ([x]) => {
      const wall = Math.exp(x - 70);
      evaluations++;
      return {
        value: (x - 100) ** 2 / 2 + wall,
        gradient: Float64Array.of(x - 100 + wall),
        hessian: Float64Array.of(1 + wall),
      };
    };
    const [x] = (await newton(walled, Float64Array.of(0), { maxIter: 50, tol: 1e-12 })).point;
    expect(Math.exp(x - 70)).toBeCloseTo(100 - x, 6);
    expect(evaluations).toBeLessThan(10);
  });

  test.each([1e9, 1e-9, 0])(
    'is not misled by a rough Hessian that is %d times the true one',
    async (factor) => {
      const { objective, hessian, origin } = regression(2, 30, 5);
      const misleading = (point, curvature) => ({
        ...objective(point),
        hessian: hessian.map((h) => (curvature === 'rough' ? h * factor : h)),
      });
      const { point } = await newton(misleading, origin, { maxIter: 50, tol: 1e-8, curvature: 'rough' });
      expect(violation(point, objective(point).gradient, {})).toBeLessThan(1e-6);
    },
  );
});

test('every solver meets the optimality conditions, with any mix of L1 and bounds', async () => {
  const cases = [
    fc.nat(1e6),
    fc.integer({ min: 4, max: 30 }),
    fc.integer({ min: 1, max: 9 }),
    fc.boolean(),
    fc.boolean(),
  ];
  await fc.assert(
    fc.asyncProperty(...cases, async (seed, rows, size, hasL1, hasBounds) => {
      const { objective, hessian, origin } = regression(seed, rows, size);
      const limits = {
        l1: hasL1 ? origin.map((_, j) => 0.05 * (j % 4)) : undefined,
        lower: hasBounds ? origin.map((_, j) => [-Infinity, 0, 0.1][j % 3]) : undefined,
        upper: hasBounds ? origin.map((_, j) => [0.5, Infinity][j % 2]) : undefined,
      };
      const options = { ...limits, maxIter: 2000, tol: 1e-14 };
      for (const found of [
        await lbfgs(objective, origin, options),
        await newton(objective, origin, options),
        await newton(objective, origin, { ...options, curvature: 'rough' }),
        coordinateDescent(
          { hessian, gradient: objective(origin).gradient, origin },
          { ...options, tol: 1e-8 },
        ),
      ]) {
        expect(found.converged).toBe(true);
        expect(violation(found.point, objective(found.point).gradient, limits)).toBeLessThan(1e-6);
      }
    }),
  );
});

test('coordinate descent meets them with enough variables for its kernel, from outside the bounds', () => {
  const { objective, hessian, origin } = regression(4, 300, 131);
  const limits = {
    l1: origin.map((_, j) => 0.02 * (j % 4)),
    lower: origin.map((_, j) => [-Infinity, 0, 0.01][j % 3]),
  };
  const { point } = coordinateDescent(
    { hessian, gradient: objective(origin).gradient, origin },
    { ...limits, maxIter: 100, tol: 1e-8 },
  );
  expect(violation(point, objective(point).gradient, limits)).toBeLessThan(1e-6);
});

describe('least squares', () => {
  test('the solution and the variances come from the inverse of the penalised Gram matrix', () => {
    const { x, y } = regression(3, 40, 7);
    const [gram, moments] = [x.transpose().mmul(x), x.transpose().mmul(y)];
    const l2 = Float64Array.of(0, 1, 2, 3, 4, 5, 6);
    const expected = inverse(Matrix.add(gram, Matrix.diag(l2)));
    const fit = weightedLeastSquares(flat(gram), flat(moments), l2);
    expectClose(fit.coefficients, flat(expected.mmul(moments)), 10);
    expectClose(fit.factors.inverseDiagonal(), expected.diag(), 10);
  });

  test('a column that depends on earlier ones is named and gets 0', () => {
    const { x, y } = regression(4, 20, 4);
    x.setColumn(
      2,
      x.getColumn(0).map((value, i) => 2 * value - x.get(i, 1)),
    );
    const fit = weightedLeastSquares(flat(x.transpose().mmul(x)), flat(x.transpose().mmul(y)));
    expect(fit.aliased).toEqual([2]);
    expect(fit.coefficients[2]).toBe(0);
    expect(fit.factors.inverseDiagonal()[2]).toBeNaN();
    expectClose(fit.factors.dependence(2), [2, -1, -1, 0]);
  });

  test.each([3, 7])(
    'with %d rows of 9 columns, the shortest solution is that of the pseudo-inverse',
    async (rows) => {
      const { x, y } = regression(5, rows, 9);
      const fit = weightedLeastSquares(flat(x.transpose().mmul(x)), flat(x.transpose().mmul(y)));
      expectClose(await shortestSolution(fit.factors, fit.coefficients), flat(pseudoInverse(x).mmul(y)));
    },
  );

  test('the shortest solution is found where columns of very unlike sizes leave only QR', async () => {
    // The rows are (1, 0, 1e8) and (0, 1, 1e8), whose Gram matrix is singular in double precision.
    const factors = Object.assign(new Cholesky(Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 0)), {
      lower: Float64Array.of(1, 0, 0, 0, 1, 0, 1e8, 1e8, 0),
    });
    expectClose(await shortestSolution(factors, Float64Array.of(1, 0, 0)), [0.5, -0.5, 0]);
  });
});

test.each([0, NaN, Infinity])('a guide whose Hessian has %s for a variable still moves it', async (entry) => {
  const objective = ([x, y]) => ({
    value: 1 + (x - 1) ** 2 + (y - 2) ** 2,
    gradient: Float64Array.of(2 * (x - 1), 2 * (y - 2)),
  });
  const precondition = inverseOf(Float64Array.of(2, 0, 0, entry));
  expectClose(
    (await lbfgs(objective, new Float64Array(2), { maxIter: 50, tol: 1e-10, precondition })).point,
    [1, 2],
  );
});

test('a guide inverts a matrix of any size and scale, to about four digits', () => {
  const units = fc.constantFrom(1, 1e-30, 1e30);
  fc.assert(
    fc.property(fc.nat(1000), fc.integer({ min: 1, max: 50 }), units, units, (seed, size, unit, spread) => {
      const scales = Array.from({ length: size }, (_, j) => (j % 3 ? unit : unit * spread));
      const draws = Matrix.from1DArray(
        3 * size,
        size,
        Array.from({ length: 3 * size * size }, (_, at) => normalAt(seed, at)),
      );
      const gram = draws.transpose().mmul(draws);
      const expected = scales.map((_, j) => normalAt(seed + 1, j));
      const right = flat(gram.mmul(Matrix.columnVector(expected)).mulColumnVector(scales));
      const solved = inverseOf(flat(gram.mulColumnVector(scales).mulRowVector(scales)))(right);
      expectClose(
        solved.map((x, j) => x * scales[j]),
        expected,
        3,
      );
    }),
  );
});

test('a large matrix is solved whatever the factorisation before it left behind', () => {
  new Cholesky(new Float64Array(560 ** 2).fill(NaN));
  for (const size of [517, 601, 530]) {
    // The inverse of the matrix of min(i, j) has 2 on its diagonal, except for a last 1.
    const matrix = Float64Array.from(
      { length: size ** 2 },
      (_, at) => 1 + Math.min(Math.floor(at / size), at % size),
    );
    const factors = new Cholesky(matrix);
    const unit = (length, at) => Array.from({ length }, (_, i) => Number(i === at));
    expect(Array.from(factors.solve(matrix.slice(7 * size, 8 * size)), Math.abs)).toEqual(unit(size, 7));
    expect([...factors.inverseDiagonal()]).toEqual(unit(size, size - 1).map((isLast) => 2 - isLast));
  }
});

test('factors that take turns in one workspace each solve their own matrix', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 21 }), { minLength: 2, maxLength: 4 });
  fc.assert(
    fc.property(sizes, fc.nat(1000), fc.nat(20), (sizes, seed, zeros) => {
      const matrices = sizes.map((size, k) => regression(seed + 3 * k, 60, size).hessian);
      const factors = matrices.map((matrix) => new Cholesky(matrix));
      for (const k of [...sizes.keys(), 0, 0]) {
        const right = Float64Array.from({ length: sizes[k] }, (_, j) => (j < zeros ? 0 : normalAt(seed, j)));
        const inverted = inverse(Matrix.from1DArray(sizes[k], sizes[k], matrices[k]));
        expectClose(factors[k].solve(right), flat(inverted.mmul(Matrix.columnVector(right))), 9);
        expectClose(factors[k].inverseDiagonal(), inverted.diag(), 9);
      }
    }),
  );
});

test("Newton's method closes in on a bend that its Hessian cannot see", async () => {
  // A parabola about 1, and a wall at 0.037 that is flat until a millionth before it.
  const objective = ([x]) => {
    const past = 1e6 * (x - 0.037);
    const share = 1 / (1 + Math.exp(-past));
    return {
      value: (x - 1) ** 2 / 2 + 1e-3 * (Math.max(past, 0) + Math.log1p(Math.exp(-Math.abs(past)))),
      gradient: Float64Array.of(x - 1 + 1e3 * share),
      hessian: Float64Array.of(1 + 1e9 * share * (1 - share)),
    };
  };
  const found = await newton(objective, Float64Array.of(0), { maxIter: 8, tol: 1e-12 });
  expect(found.converged).toBe(true);
  expect(found.point[0]).toBeCloseTo(0.037 + 1e-6 * Math.log(0.963 / (1e3 - 0.963)), 8);
});
