import type { FitContext } from '@kindling-ml/core';
import { quoteList } from '@kindling-ml/core/internal';
import type { Scaling } from '../design/scaling.ts';
import type { LikelihoodFit } from './likelihood.ts';

/** What a fit found in the features, by name. */
export interface Findings {
  readonly aliasedFeatures: string[];
  readonly separatingFeatures: string[];
}

/**
 * Warns of aliased columns, of separation and of a fit that did not converge. `separationAdvice` says what
 * separation looks like in this model's data, and the way out. `noMaximum` is any other cause that the model knows of.
 */
export function reportFindings(
  fit: LikelihoodFit,
  context: FitContext,
  nameOf: (feature: number) => string,
  separationAdvice: string,
  noMaximum?: string,
): Findings {
  const aliasedFeatures = fit.aliased.map(nameOf);
  const separatingFeatures = fit.separating?.map(nameOf) ?? [];
  if (aliasedFeatures.length > 0) {
    context.warn(
      'ALIASED_FEATURES',
      `no coefficient can be estimated for ${quoteList(aliasedFeatures)}: each is constant, or a combination of earlier features, and gets 0. Leave them out.`,
    );
  }
  if (fit.separating) {
    const cause = separatingFeatures.length > 0 ? quoteList(separatingFeatures) : 'the intercept alone';
    context.warn('SEPARATION', `there is perfect separation by ${cause}. ${separationAdvice}`);
    context.warn(
      'NOT_CONVERGED',
      'the likelihood has no maximum, so some coefficients are only where the fit stopped, and their tests mean nothing.',
    );
  } else if (!fit.converged) {
    context.warn(
      'NOT_CONVERGED',
      noMaximum ??
        `the fit had not converged after ${fit.iterations} iterations. Raise maxIter; if that does not help, the best fit lies at the edge of what the model allows.`,
    );
  }
  return { aliasedFeatures, separatingFeatures };
}

/**
 * The coefficient of one feature on the data's scale, as a combination of a point's `size` variables. The
 * index after the last feature gives the intercept.
 */
export function unscaledCombination({ centres, scales }: Scaling, index: number, size: number): Float64Array {
  const combination = new Float64Array(size);
  if (index === scales.length) scales.forEach((scale, j) => (combination[j] = -centres[j] * scale));
  combination[index] = scales[index] ?? 1;
  return combination;
}
