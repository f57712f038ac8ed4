import { ALIAS_TOLERANCE } from '../cholesky.ts';
import type { LikelihoodPass, LikelihoodSums } from '../design/likelihood-rows.ts';
import { WHOLE, type Factors, type MatrixForm } from '../matrix-form.ts';
import { isWellDetermined, newton, type Curvature, type GuidedOptions } from '../newton.ts';
import { dot, isFiniteAt, largestMagnitude, plusScaled } from '../problem.ts';
import { Rounding } from '../rounding.ts';
import { LEAST_CONFIRMED_PIVOT, checkedFactors, factorsPastRounding, withoutAliased } from './aliasing.ts';
import {
  WeightSearch,
  noStart,
  penalised,
  sampleRidge,
  type Likelihood,
  type LikelihoodFit,
  type LikelihoodOptions,
} from './likelihood.ts';
import { separatingFeatures } from './separation.ts';

/** The line search stops at this relative gain, while a separating direction still has some curvature. */
const SEARCH_TOLERANCE = 1e-10;
/** With this many variables a second exact Hessian costs more than the steps that go on to this gain. */
const WIDE_SEARCH = { variables: 64, tolerance: 1e-12 };
/** Reusing a Hessian can double the iterations, so a table that is not sampled does it only if so many are allowed. */
const LEAST_ITERATIONS_TO_REUSE = 20;
/** A sample's fit is this far from the whole data's anyway. Stopping here also keeps a rare level in bounds. */
const SAMPLE_OPTIONS = { maxIter: 10, tol: 1e-4 };
/** The last Hessian gives up a column only when nothing but rounding is left of it. */
const LEAST_FINAL_PIVOT = 1e-14;
/** A direction that keeps less than this share of its first curvature may be running off to infinity. */
const FLAT = 1e-3;
/** A step that is below this share of the point is rounding. */
const ROUNDING = 1e-13;
/** A row that moves by less than this share of the coefficients has stayed where it was. */
const UNMOVED = 1e-8;

interface Visit<Sums> {
  readonly point: Float64Array;
  readonly sums: Sums;
}

interface Start {
  readonly point: Float64Array;
  /** A value on all the rows above this shows that the point misleads. */
  readonly ceiling?: number;
}

/** A point with its Newton step, and twice the gain that the step promises. */
interface Candidate<Sums> extends Visit<Sums> {
  readonly factors: Factors;
  readonly step: Float64Array;
  readonly promised: number;
}

/** Whether a candidate's step promises at most `gain` of the value. */
type NearnessTest = (candidate: Candidate<LikelihoodSums>, gain: number) => boolean;

function nearnessTest(found: LikelihoodSums, first: LikelihoodSums): NearnessTest {
  const scale = Math.max(Math.abs(found.value), 1e-6 * Math.abs(first.value));
  return ({ promised, step, point }, gain) =>
    promised <= gain * scale || largestMagnitude(step) <= ROUNDING * largestMagnitude(point);
}

/** A value that is far worse than that of some sums. */
function ceilingOver({ value, weight }: LikelihoodSums): number {
  return value + Math.abs(value) + weight;
}

/** The furthest that a direction moves any row's linear predictor. */
async function reachOf(likelihood: Likelihood, direction: Float64Array): Promise<number> {
  const { lowest, highest } = await likelihood.movement(direction);
  return Math.max(-lowest, highest);
}

/** One fit by Newton's method, or by Fisher scoring. The Hessian tells aliased columns and gives standard errors. */
export class Scoring<Sums extends LikelihoodSums> {
  readonly #likelihood: Likelihood<Sums>;
  readonly #options: LikelihoodOptions;
  readonly #form: MatrixForm;
  /** The variables that stay as they are: the aliased, and those that the model does not use. */
  #fixed: readonly number[] = [];
  /** Whether no other variable can be aliased. */
  #isCertain: boolean = false;
  #isRough: boolean;
  readonly #rounding: Rounding;
  #iterations: number = 0;
  /** Whether the iterations ran out first. A penalty that has faded to nothing leaves no gain to show that. */
  #isPenaltyAdrift: boolean = false;
  /** Whether the search ended in a direction that has lost nearly all its curvature. */
  #isFlat: boolean = false;
  /** The last point of the search that was within the model's range. */
  #last: (Visit<LikelihoodSums> & { readonly curvature: Curvature }) | undefined;

  constructor(likelihood: Likelihood<Sums>, options: LikelihoodOptions) {
    this.#likelihood = likelihood;
    this.#options = options;
    this.#form = likelihood.form ?? WHOLE;
    this.#isRough = likelihood.stride > 1;
    this.#rounding = new Rounding(likelihood.rounds ?? false);
  }

  async fit(): Promise<LikelihoodFit<Sums>> {
    const first = await this.#start();
    return this.#fitFrom(first.point, first);
  }

  /**
   * Goes on from where a search without Hessians ended, which saves most of them. What is aliased is still judged at its
   * `start`. Undefined unless the result is plain: a maximum, or features that run off and have not lost all their weight.
   */
  async resume(start: Float64Array, reached: Float64Array): Promise<LikelihoodFit<Sums> | undefined> {
    const sums = await this.#evaluate(start, 'exact');
    if (!isFiniteAt(sums)) return undefined;
    const point = await this.#fixAliased(reached, sums);
    const fit = await this.#fitFrom(point, { point: start, sums });
    const hasStopped = this.#iterations < this.#options.maxIter;
    const isPlain = fit.separating ? hasStopped : fit.converged && !this.#isFlat;
    return isPlain && fit.factors?.aliased.length === this.#fixed.length ? fit : undefined;
  }

  async #fitFrom(point: Float64Array, first: Visit<LikelihoodSums>): Promise<LikelihoodFit<Sums>> {
    const found = await this.#search(point, first.sums.weight);
    // The search takes its last step unseen, and at the edge of the model's range that can be one too many.
    const last = (await this.#candidate(found)) ?? (await this.#candidate((this.#last ?? first).point));
    if (!last) throw noStart();
    const best = await this.#withoutLateAliases(last);
    const isWithin = nearnessTest(best.sums, first.sums);
    const separating = await this.#separating(best, first.sums.hessian, isWithin(best, SEARCH_TOLERANCE));
    return this.#finish(best, isWithin, separating);
  }

  /** Finishes a search from `first` that had no Hessian. Undefined if there is any sign of separation, or any doubt of what is aliased. */
  async confirm(
    found: LikelihoodFit<Sums>,
    first: LikelihoodSums,
    numRows: number,
  ): Promise<LikelihoodFit<Sums> | undefined> {
    const best = await this.#candidate(found.point, ALIAS_TOLERANCE);
    if (!best || best.factors.leastPivot < LEAST_CONFIRMED_PIVOT) return undefined;
    const { sums, factors, step, promised } = best;
    const reach = await reachOf(this.#likelihood, step);
    // A step that moves a row far, and yet gains next to nothing, may be running off to infinity.
    if (promised < FLAT * (first.weight / numRows) * reach * reach) return undefined;
    // A column may look aliased only because the rows that set it apart have lost their weight.
    const point = withoutAliased(found.point, factors, sums, this.#form);
    if (this.#featuresAmong(factors.aliased).some((j) => point[j] !== 0)) return undefined;
    const shift = plusScaled(point, -1, found.point);
    if (shift.some(Boolean) && (await reachOf(this.#likelihood, shift)) > UNMOVED * largestMagnitude(point))
      return undefined;
    this.#fixed = factors.aliased;
    this.#iterations = found.iterations;
    return this.#finish({ ...best, point }, nearnessTest(sums, first), undefined);
  }

  async #finish(
    best: Candidate<Sums>,
    isWithin: NearnessTest,
    separating: number[] | undefined,
  ): Promise<LikelihoodFit<Sums>> {
    const { maxIter, tol, onIteration } = this.#options;
    // This near the maximum, differences of the value are rounding, so whole steps go on while they shrink.
    let isStalled = false;
    while (!separating && !isWithin(best, tol ** 2) && !isStalled && this.#iterations < maxIter) {
      const next: Candidate<Sums> | undefined = await this.#candidate(plusScaled(best.point, 1, best.step));
      if (next && next.promised < best.promised) {
        best = next;
        onIteration?.(++this.#iterations, best.sums.value);
      } else {
        isStalled = true;
      }
    }
    const { point, sums, factors } = best;
    const isStill = isWithin(best, Math.max(tol ** 2, isStalled ? 10 * SEARCH_TOLERANCE : 0));
    const converged =
      isStill && !separating && !this.#isPenaltyAdrift && factors.aliased.length === this.#fixed.length;
    const aliased = this.#featuresAmong(this.#fixed);
    return { point, sums, factors, iterations: this.#iterations, converged, aliased, separating };
  }

  #featuresAmong(variables: readonly number[]): number[] {
    return variables.filter((j) => j < this.#likelihood.predictor.scaling.scales.length);
  }

  /** Fixes the aliased columns that the first Hessian's rounding hid. */
  async #withoutLateAliases(best: Candidate<Sums>): Promise<Candidate<Sums>> {
    const { leastPivot, aliased } = best.factors;
    const isSound = leastPivot >= LEAST_CONFIRMED_PIVOT && aliased.length === this.#fixed.length;
    if (isSound || this.#isCertain || this.#likelihood.l2) return best;
    const sums = this.#restricted(best.sums, best.point, undefined);
    const factors = await factorsPastRounding(this.#likelihood, sums.hessian, this.#fixed);
    if (!factors) return best;
    this.#fixed = factors.aliased;
    const reduced = await this.#candidate(withoutAliased(best.point, factors, sums, this.#form));
    if (!reduced) throw noStart();
    return reduced;
  }

  /** Picks the first point, and finds the aliased variables there, before any working weight is extreme. */
  async #start(): Promise<Visit<LikelihoodSums>> {
    for await (const { point, ceiling = Infinity } of this.#startingPoints()) {
      let sums = await this.#evaluate(point, this.#isRough ? 'rough' : 'exact');
      if (!isFiniteAt(sums) || sums.value > ceiling) continue;
      if (this.#isRough && !isWellDetermined(penalised(sums, point, this.#likelihood.l2?.(sums.weight)))) {
        this.#isRough = false;
        sums = await this.#evaluate(point, 'exact');
      }
      return { point: await this.#fixAliased(point, sums), sums };
    }
    throw noStart();
  }

  /** Finds the aliased variables by the Hessian of `sums`, and gives `point` without them. */
  async #fixAliased(point: Float64Array, sums: LikelihoodSums): Promise<Float64Array> {
    const l2 = this.#likelihood.l2?.(sums.weight);
    const factors = l2
      ? this.#form.factorise(penalised(sums, point, l2, this.#form).hessian)
      : await checkedFactors(this.#likelihood, sums.hessian);
    this.#isCertain = factors.isCertain ?? false;
    this.#fixed = factors.aliased;
    return withoutAliased(point, factors, sums, this.#form);
  }

  /**
   * A sample may say too little of a rare or skewed feature, so the starts that rest least on it come last. Even on all
   * the rows, the best start can give an outlier so wild a mean that the next one is dozens of steps nearer.
   */
  async *#startingPoints(): AsyncGenerator<Start> {
    const { starts } = this.#likelihood;
    const [best, ...others] = starts;
    if (this.#isRough) for (const start of starts) yield this.#fitSample(await start());
    else if (others.length > 0) {
      const plain = await this.#pass({
        point: await others[0](),
        stride: 1,
        wantsHessian: false,
        isFinal: false,
      });
      yield { point: await best(), ceiling: ceilingOver(plain) };
    }
    for (const start of [...others, best]) yield { point: await start() };
  }

  async #fitSample(start: Float64Array): Promise<Start> {
    const likelihood = this.#likelihood;
    const { stride } = likelihood;
    const evaluate = (point: Float64Array): Promise<Sums> =>
      this.#pass({ point, stride, wantsHessian: true, isFinal: false });
    const first = await evaluate(start);
    if (!isFiniteAt(first)) return { point: start };
    const own = likelihood.l2?.(first.weight * stride).map((penalty) => penalty / stride);
    const l2 = sampleRidge(
      own ?? new Float64Array(start.length),
      likelihood.predictor.scaling.scales.length,
      first.weight,
    );
    const objective = async (point: Float64Array): Promise<LikelihoodSums> =>
      penalised(point.every((value, j) => value === start[j]) ? first : await evaluate(point), point, l2);
    const { point, converged } = await newton(objective, start, SAMPLE_OPTIONS);
    return { point: converged ? point : start, ceiling: stride * ceilingOver(first) };
  }

  /** Newton's method with a line search, once for each value that the penalty takes. */
  async #search(start: Float64Array, firstWeight: number): Promise<Float64Array> {
    const { maxIter, tol, onIteration } = this.#options;
    const weights = new WeightSearch(firstWeight);
    const { stride, rounds } = this.#likelihood;
    const reuses = stride > 1 || (rounds && maxIter >= LEAST_ITERATIONS_TO_REUSE);
    const curvature = this.#isRough ? 'rough' : reuses ? 'reuse' : 'exact';
    let point = start;
    const isWide = this.#rounding.isOn && point.length >= WIDE_SEARCH.variables;
    for (let round = 0; ; round++) {
      const l2 = this.#likelihood.l2?.(weights.weight);
      const options: GuidedOptions = {
        maxIter,
        tol: Math.max(tol ** 2, isWide ? WIDE_SEARCH.tolerance : SEARCH_TOLERANCE),
        curvature,
        form: this.#form,
        onIteration: round === 0 ? onIteration : undefined,
      };
      const minimum = await newton(
        async (trial, wanted) => this.#restricted(await this.#evaluate(trial, wanted), trial, l2),
        point,
        options,
      );
      if (round === 0) this.#iterations = minimum.iterations;
      else onIteration?.(++this.#iterations, minimum.value);
      point = minimum.point;
      if (!l2) return point;
      const sums = await this.#evaluate(point, this.#isRough ? 'rough' : 'exact');
      const isFixed = this.#likelihood.l2?.(sums.weight).every((penalty, j) => penalty === l2[j]);
      if (!isFiniteAt(sums) || isFixed || weights.isSettledBy(sums.weight, Math.max(tol, 1e-9))) return point;
      this.#isPenaltyAdrift = this.#iterations >= maxIter;
      if (this.#isPenaltyAdrift) return point;
    }
  }

  async #evaluate(point: Float64Array, curvature: Curvature): Promise<LikelihoodSums> {
    const last = this.#last;
    if (last?.curvature === curvature && last.point.every((value, j) => value === point[j])) return last.sums;
    const pass = { point, stride: 1, wantsHessian: curvature === 'exact', isFinal: false };
    let sums: LikelihoodSums = await this.#pass(pass);
    if (!isFiniteAt(sums)) return sums;
    if (curvature === 'rough') {
      const { stride } = this.#likelihood;
      const { hessian } = await this.#pass({ ...pass, stride, wantsHessian: true });
      sums = { ...sums, hessian: hessian.map((entry) => entry * stride) };
    }
    this.#last = { point, sums, curvature };
    return sums;
  }

  /** A pass on the way to the maximum. */
  #pass(pass: LikelihoodPass): Promise<Sums> {
    const run = (isRounded: boolean): Promise<Sums> => this.#likelihood.evaluate({ ...pass, isRounded });
    return pass.wantsHessian ? this.#rounding.pass(pass.stride > 1, run) : run(false);
  }

  /** The penalised sums, as if the fixed variables were not there. */
  #restricted(sums: LikelihoodSums, point: Float64Array, l2: Float64Array | undefined): LikelihoodSums {
    if (!l2 && this.#fixed.length === 0) return sums;
    const copy = penalised(sums, point, l2, this.#form);
    const { gradient, hessian } = copy;
    for (const j of this.#fixed) {
      gradient[j] = 0;
      if (hessian.length > 0) this.#form.clear(hessian, j);
    }
    return copy;
  }

  async #candidate(
    point: Float64Array,
    leastPivot: number = LEAST_FINAL_PIVOT,
  ): Promise<Candidate<Sums> | undefined> {
    const sums = await this.#likelihood.evaluate({ point, stride: 1, wantsHessian: true, isFinal: true });
    if (!isFiniteAt(sums)) return undefined;
    const { gradient, hessian } = this.#restricted(sums, point, this.#likelihood.l2?.(sums.weight));
    const factors = this.#form.factorise(hessian, leastPivot);
    const step = factors.solve(gradient).map((entry) => -entry);
    return { point, sums, factors, step, promised: -dot(gradient, step) };
  }

  async #separating(
    { point, step, promised, sums }: Candidate<Sums>,
    firstHessian: Float64Array,
    hasStopped: boolean,
  ): Promise<number[] | undefined> {
    const likelihood = this.#likelihood;
    // A penalty holds the coefficients, but not the intercept.
    const isHeld = likelihood.l2 !== undefined;
    this.#isFlat = promised < FLAT * dot(step, this.#form.multiply(firstHessian, step)) || !(sums.weight > 0);
    if (hasStopped && !this.#isFlat) return undefined;
    const features =
      (await separatingFeatures(likelihood, point, true)) ??
      (await separatingFeatures(likelihood, step, false));
    return isHeld && features?.length ? undefined : features;
  }
}
