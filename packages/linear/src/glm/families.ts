import type { ValueRule } from '@kindling-ml/core';
import type { GlmValues } from './params.ts';

/** A distribution of the label. Only the binomial reads `complement`, which is 1 − mean. */
export interface Family {
  /** The variance is the mean to this power. The binomial has none. */
  readonly power?: number;
  readonly labels: ValueRule;
  variance(mean: number, complement: number): number;
  /** Twice the log-likelihood that a row loses to a perfect fit. Not finite where the mean is impossible. */
  deviance(label: number, mean: number, complement: number): number;
}

type Moments = Pick<Family, 'variance' | 'deviance'>;

export function timesLog(factor: number, value: number): number {
  return factor === 0 ? 0 : factor * Math.log(value);
}

/** `y log(y / μ) − (y − μ)`, without the rounding of `y / μ` that large counts would magnify. */
function halfPoissonDeviance(label: number, mean: number): number {
  if (label === 0) return mean >= 0 ? mean : NaN;
  const excess = label - mean;
  return label * (label < mean / 2 ? Math.log(label / mean) : Math.log1p(excess / mean)) - excess;
}

const BINOMIAL: Family = {
  labels: {
    accepts: (label) => label >= 0 && label <= 1,
    advice:
      'A binomial label is 0 or 1, or a share between them. For counts, give successes / trials, with the trials as weightCol.',
  },
  variance: (mean, complement) => mean * complement,
  deviance(label: number, mean: number, complement: number): number {
    if (label === 0 || label === 1) return 2 * Math.log1p(label ? complement / mean : mean / complement);
    return 2 * (halfPoissonDeviance(label, mean) + halfPoissonDeviance(1 - label, complement));
  },
};

function momentsOfPower(power: number): Moments {
  if (power === 0) return { variance: () => 1, deviance: (label, mean) => (label - mean) ** 2 };
  if (power === 1)
    return { variance: (mean) => mean, deviance: (label, mean) => 2 * halfPoissonDeviance(label, mean) };
  if (power === 2) {
    return {
      variance: (mean) => mean * mean,
      deviance: (label, mean) => (2 * halfPoissonDeviance(mean, label)) / mean,
    };
  }
  return {
    variance: (mean) => mean ** power,
    deviance(label: number, mean: number): number {
      if (!(mean >= 0)) return NaN;
      if (label === 0) return (2 * mean ** (2 - power)) / (2 - power);
      // In this form nothing cancels as the power nears 1 or 2.
      const log = Math.log(mean / label);
      const growth = (exponent: number): number => Math.expm1(exponent * log) / exponent;
      return 2 * label ** (2 - power) * (growth(2 - power) - growth(1 - power));
    },
  };
}

function labelsOfPower(power: number, { family }: GlmValues): ValueRule {
  const subject = family === 'tweedie' ? `With variancePower ${power}, a tweedie label` : `A ${family} label`;
  if (power === 0)
    return { accepts: () => true, advice: `${subject} must be finite: correct the row, or filter it out.` };
  return power < 2
    ? {
        accepts: (label) => label >= 0,
        advice: `${subject} must be 0 or more: correct the row, or use the gaussian family.`,
      }
    : {
        accepts: (label) => label > 0,
        advice: `${subject} must be above 0. For amounts with zeros, use tweedie with a variancePower between 1 and 2.`,
      };
}

export function familyOf(params: GlmValues): Family {
  if (params.family === 'binomial') return BINOMIAL;
  const power = { gaussian: 0, poisson: 1, gamma: 2, tweedie: params.variancePower }[params.family];
  return { power, labels: labelsOfPower(power, params), ...momentsOfPower(power) };
}

/** Whether the family fixes the dispersion at 1, so that its tests are z tests. */
export function hasUnitDispersion({ family }: GlmValues): boolean {
  return family === 'binomial' || family === 'poisson';
}
