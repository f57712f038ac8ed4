// A narrow Hessian is that of columns which keep their centres. A point of the fit has the same coefficients for those, but
// another intercept, so vectors are converted on the way in and out.
import { ALIAS_TOLERANCE, Cholesky } from '../cholesky.ts';
import { NarrowLayout, type Levels } from '../design/levels.ts';
import type { Scaling } from '../design/scaling.ts';
import type { Factors, MatrixForm } from '../matrix-form.ts';
import { addScaled, dot, dotAt, plusScaled } from '../problem.ts';
import { dependenceOf, endsAt, lastFeaturesOf } from './dependences.ts';
import { Elimination } from './elimination.ts';

/** Taking the levels first can leave this much rounding in the pivot of an aliased variable. */
const SUSPECT_PIVOT = 1e-8;
/** The least eigenvalue is only estimated, so it must clear a tolerance by this factor. */
const MARGIN = 4;

/** An elimination, with the dependence of each aliased variable that is not zero. */
interface Reduction {
  readonly elimination: Elimination;
  readonly dependences: ReadonlyMap<number, Float64Array>;
}

class NarrowFactors implements Factors {
  readonly size: number;
  readonly aliased: readonly number[];
  readonly rank: number;
  readonly isCertain: boolean = true;
  #leastPivot: number | undefined;
  readonly #reduction: Reduction;
  readonly #means: Float64Array;
  readonly #leastShare: number;

  constructor(reduction: Reduction, means: Float64Array, leastShare: number) {
    this.size = means.length;
    this.aliased = reduction.elimination.aliased;
    this.rank = this.size - this.aliased.length;
    this.#reduction = reduction;
    this.#means = means;
    this.#leastShare = leastShare;
  }

  get leastPivot(): number {
    return (this.#leastPivot ??= Math.min(this.#leastShare, this.#reduction.elimination.leastEigenvalue()));
  }

  solve(right: Float64Array): Float64Array {
    return this.#centred(
      this.#reduction.elimination.solve(plusScaled(right, right[this.size - 1], this.#means)),
    );
  }

  inverseForm(vector: Float64Array): number {
    return dot(vector, this.solve(vector));
  }

  inverseDiagonal(): Float64Array {
    const diagonal = this.#reduction.elimination.inverseDiagonal();
    diagonal[this.size - 1] = this.inverseForm(new Float64Array(this.size).fill(1, -1));
    for (const j of this.aliased) diagonal[j] = NaN;
    return diagonal;
  }

  dependence(column: number): Float64Array {
    const known = this.#reduction.dependences.get(column)?.slice();
    return this.#centred(known ?? new Float64Array(this.size).fill(-1, column, column + 1));
  }

  #centred(point: Float64Array): Float64Array {
    point[this.size - 1] += dot(this.#means, point);
    return point;
  }
}

/** The Hessians of a design that has `levels`. */
export class NarrowForm implements MatrixForm {
  readonly layout: NarrowLayout;
  /** The centres that the scaled columns keep, and 0 for the intercept. */
  readonly #means: Float64Array;

  constructor(levels: Levels, scaling: Scaling) {
    this.layout = new NarrowLayout(levels, scaling);
    this.#means = new Float64Array(this.layout.size);
    this.#means.set(this.layout.leftCentres.map((centre, j) => centre * scaling.scales[j]));
  }

  sizeOf(): number {
    return this.layout.size;
  }

  diagonalAt(_: Float64Array, variable: number): number {
    return this.layout.diagonalAt(variable);
  }

  /** A level whose rows have lost their weight is held back by its centre, as it is in the whole form. */
  damp(matrix: Float64Array, share: number): void {
    const weight = matrix[matrix.length - 1];
    this.#means.forEach((mean, j) => {
      const at = this.layout.diagonalAt(j);
      if (matrix[at] > 0) matrix[at] += share * (matrix[at] + mean * mean * weight);
    });
  }

  clear(matrix: Float64Array, variable: number): void {
    const { stride } = this.layout;
    const column = this.layout.columnOf(variable);
    matrix.fill(0, variable * stride, (variable + 1) * stride);
    if (column > 0) for (let at = column; at < matrix.length; at += stride) matrix[at] = 0;
  }

  multiply(matrix: Float64Array, vector: Float64Array): Float64Array {
    const { levels, corner, stride, size } = this.layout;
    const part = Float64Array.from(corner, (j) => vector[j]);
    part[part.length - 1] -= dot(this.#means, vector);
    const product = vector.map(
      (entry, j) => matrix[j * stride] * entry + dotAt(matrix, j * stride + 1, part, 0, part.length),
    );
    const fromLevels = new Float64Array(part.length);
    for (let j = levels.start; j < levels.start + levels.count; j++)
      addScaled(fromLevels, vector[j], matrix.subarray(j * stride + 1));
    corner.forEach((j, k) => (product[j] += fromLevels[k]));
    return addScaled(product, -product[size - 1], this.#means);
  }

  /** Where any variable is nearly aliased, and not plainly so, the order matters. The whole matrix then decides. */
  factorise(matrix: Float64Array, tolerance: number = ALIAS_TOLERANCE): Factors {
    const { rest, leastShare } = this.#withoutFaded(matrix, tolerance);
    const reduction = this.#reduce(rest, tolerance);
    const factors = reduction && new NarrowFactors(reduction, this.#means, leastShare);
    return factors && (tolerance < ALIAS_TOLERANCE || factors.leastPivot > MARGIN * tolerance)
      ? factors
      : new Cholesky(this.#whole(matrix), tolerance);
  }

  /** The same Hessian in the whole form. */
  #whole(matrix: Float64Array): Float64Array {
    const { size, stride, corner } = this.layout;
    const whole = new Float64Array(size * size);
    // A variable that was cleared stays so.
    const means = this.#means.map((mean, j) => (matrix[this.layout.diagonalAt(j)] > 0 ? mean : 0));
    const totals = means.map((_, j) => matrix[(j + 1) * stride - 1]);
    const centredTotals = plusScaled(totals, -totals[size - 1], means);
    for (let i = 0; i < size; i++) {
      whole[i * (size + 1)] = matrix[i * stride];
      corner.forEach((j, k) => (whole[i * size + j] = whole[j * size + i] = matrix[i * stride + k + 1]));
    }
    for (let i = 0; i < size; i++) {
      for (let j = 0, at = i * size; j < size; j++, at++)
        whole[at] -= means[j] * totals[i] + means[i] * centredTotals[j];
    }
    return whole;
  }

  /**
   * A level whose rows have lost their weight is left with little but its centre, and then its gradient is rounding. As in
   * the whole form, it is aliased if its own share is below the tolerance.
   */
  #withoutFaded(matrix: Float64Array, tolerance: number): { rest: Float64Array; leastShare: number } {
    const weight = matrix[matrix.length - 1];
    let [rest, leastShare] = [matrix, 1];
    this.#means.forEach((mean, j) => {
      const square = matrix[this.layout.diagonalAt(j)];
      if (!(square > 0)) return;
      const share = square / (square + mean * mean * weight);
      if (share > tolerance) leastShare = Math.min(leastShare, share);
      else this.clear(rest === matrix ? (rest = matrix.slice()) : rest, j);
    });
    return { rest, leastShare };
  }

  #reduce(matrix: Float64Array, tolerance: number): Reduction | undefined {
    const seeksAliases = tolerance >= ALIAS_TOLERANCE;
    const first = new Elimination(matrix, this.layout, seeksAliases ? SUSPECT_PIVOT : tolerance);
    const { squares } = first;
    const reductionOf = (elimination: Elimination): Reduction | undefined => {
      const dependences = new Map<number, Float64Array>();
      for (const j of elimination.aliased.filter((variable) => squares[variable] > 0)) {
        const dependence = seeksAliases && dependenceOf(matrix, this.layout, elimination, j);
        if (!dependence) return undefined;
        dependences.set(j, dependence);
      }
      return { elimination, dependences };
    };
    const isInOrder = ({ dependences }: Reduction): boolean =>
      [...dependences].every(([j, dependence]) => j < squares.length - 1 && endsAt(dependence, squares, j));

    const found = reductionOf(first);
    if (!found || isInOrder(found)) return found;
    const rest = matrix.slice();
    for (const j of lastFeaturesOf([...found.dependences.values()], squares)) this.clear(rest, j);
    const second = reductionOf(new Elimination(rest, this.layout, SUSPECT_PIVOT));
    return second && isInOrder(second) ? second : undefined;
  }
}
