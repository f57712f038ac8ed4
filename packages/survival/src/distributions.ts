import { standardNormalCdf, standardNormalQuantile } from '@kindling-ml/metrics/internal';
import type { DistributionName } from './params.ts';

/** The distribution of the standard error term `z = (log time − margin) / scale`. */
export interface Distribution {
  readonly title: string;
  quantile(probability: number): number;
  /** P(Z > z). */
  survival(z: number): number;
}

const LEAST_EXTREME_VALUE: Omit<Distribution, 'title'> = {
  quantile: (probability) => Math.log(-Math.log1p(-probability)),
  survival: (z) => Math.exp(-Math.exp(z)),
};

export const DISTRIBUTIONS: Readonly<Record<DistributionName, Distribution>> = {
  weibull: { title: 'Weibull', ...LEAST_EXTREME_VALUE },
  exponential: { title: 'exponential', ...LEAST_EXTREME_VALUE },
  lognormal: {
    title: 'log-normal',
    quantile: standardNormalQuantile,
    survival: (z) => standardNormalCdf(-z),
  },
  loglogistic: {
    title: 'log-logistic',
    quantile: (probability) => Math.log(probability / (1 - probability)),
    survival: (z) => 1 / (1 + Math.exp(z)),
  },
};
