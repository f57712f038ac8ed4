import type { Scaling } from '@kindling-ml/optim/design';
import type { Factors } from '@kindling-ml/optim/internal';
import type { CoefficientTests, FitMeasures } from './summary.ts';

/** A smaller part in a dependence between columns, each of mean square 1, is rounding. */
const LEAST_PART = 1e-6;

/** The features that are linear combinations of earlier ones, not counting those that the fit leaves out. */
export function collinearFeatures({ aliased }: Factors, { scales }: Scaling): number[] {
  return aliased.filter((j) => scales[j] > 0);
}

/**
 * The diagonal of the inverse Hessian on the data's scale, the intercept last if there is one. It is NaN for
 * a coefficient that the data does not determine.
 */
function unitVariances(factors: Factors, scaling: Scaling): number[] {
  const { scales, centres } = scaling;
  const dependences = collinearFeatures(factors, scaling).map((j) => factors.dependence(j));
  const diagonal = factors.inverseDiagonal();
  const variances = Array.from(scales, (scale, j) =>
    dependences.some((parts) => Math.abs(parts[j]) > LEAST_PART) ? NaN : diagonal[j] * scale * scale,
  );
  if (!scaling.intercept) return variances;
  // The intercept is the prediction for a row of zeros.
  const origin = diagonal.map((_, j) => (j < scales.length ? -centres[j] * scales[j] : 1));
  const isFree = dependences.some(
    (parts) =>
      Math.abs(
        parts.reduce((sum, part, j) => sum + (Math.abs(part) > LEAST_PART ? part * origin[j] : 0), 0),
      ) > LEAST_PART,
  );
  return [...variances, isFree ? NaN : factors.inverseForm(origin)];
}

/** Tests that are made when one is first read. Until then they keep whatever `make` needs. */
function deferred(make: (() => CoefficientTests) | CoefficientTests): CoefficientTests {
  const made = (): CoefficientTests => (typeof make === 'function' ? (make = make()) : make);
  return {
    get standardErrors(): readonly number[] {
      return made().standardErrors;
    },
    get tValues(): readonly number[] {
      return made().tValues;
    },
    get pValues(): readonly number[] {
      return made().pValues;
    },
  };
}

/**
 * The t tests of `estimates`, from the factors of a Hessian that is a weighted mean over the rows. They take as long
 * as the factors did, so a fit whose tests are seldom read, and whose factors are small beside its rows, defers them.
 */
export async function testCoefficients(
  estimates: readonly number[],
  factors: Factors | (() => Factors) | undefined,
  scaling: Scaling,
  { meanSquaredError, degreesOfFreedom }: Pick<FitMeasures, 'meanSquaredError' | 'degreesOfFreedom'>,
  defers: boolean,
): Promise<CoefficientTests> {
  // The special functions take longer to load than a small fit takes to run, and the other models need none.
  const { twoSidedPValue } = await import('@kindling-ml/metrics/distributions');
  const make = (): CoefficientTests => {
    const variances =
      factors && degreesOfFreedom > 0
        ? unitVariances(typeof factors === 'function' ? factors() : factors, scaling)
        : estimates.map(() => NaN);
    const standardErrors = variances.map((variance) =>
      Math.sqrt((variance * meanSquaredError) / degreesOfFreedom),
    );
    const tValues = estimates.map((estimate, j) => estimate / standardErrors[j]);
    return { standardErrors, tValues, pValues: tValues.map((t) => twoSidedPValue(t, degreesOfFreedom)) };
  };
  return defers ? deferred(make) : make();
}
