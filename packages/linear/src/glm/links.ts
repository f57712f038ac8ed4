import { standardNormalCdf } from '@kindling-ml/metrics/internal';
import { linkNameOf, type GlmValues } from './params.ts';

/** The logarithm of a probability that is next to 0, with the sizes of its first two derivatives by η. */
export interface Tail {
  readonly log: number;
  readonly slope: number;
  readonly curvature: number;
}

/** How a mean follows from the linear predictor η. */
export interface Link {
  /** For a power link, η is the mean to this power; 0 is the log. */
  readonly power?: number;
  /** NaN where η is outside the link's range. */
  mean(eta: number): number;
  /** The derivative of the mean by η. */
  slope(eta: number, mean: number): number;
  /** For a probability: 1 − mean, with the digits that subtracting would lose. */
  complement?(eta: number): number;
  /** For a probability, far out: the mean or its complement, whichever is the smaller. */
  tail?(eta: number): Tail;
  /** The derivative of the slope's logarithm, where Fisher's curvature of a probability is not the observed one. */
  turn?(eta: number): number;
}

const straightTail = (eta: number): Tail => ({ log: -Math.abs(eta), slope: 1, curvature: 0 });

/** By the asymptotic series of Mills' ratio, which is good to 1e-12 from 35 on. */
function normalTail(eta: number): Tail {
  const u = 1 / (eta * eta);
  const slope = Math.abs(eta) / (1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u))));
  return { log: (-eta * eta) / 2 - Math.log(slope * Math.sqrt(2 * Math.PI)), slope, curvature: 1 - u };
}

const PROBABILITY_LINKS: Readonly<Record<'logit' | 'probit' | 'cloglog', Link>> = {
  logit: {
    mean: (eta) => 1 / (1 + Math.exp(-eta)),
    slope: (eta, mean) => (mean < 0.99 ? mean * (1 - mean) : mean * mean * Math.exp(-eta)),
    complement: (eta) => 1 / (1 + Math.exp(eta)),
    tail: straightTail,
  },
  probit: {
    mean: standardNormalCdf,
    slope: (eta) => Math.exp((-eta * eta) / 2) / Math.sqrt(2 * Math.PI),
    complement: (eta) => standardNormalCdf(-eta),
    tail: normalTail,
    turn: (eta) => -eta,
  },
  cloglog: {
    mean: (eta) => -Math.expm1(-Math.exp(eta)),
    slope: (eta) => Math.exp(eta - Math.exp(eta)),
    complement: (eta) => Math.exp(-Math.exp(eta)),
    tail: (eta) =>
      eta < 0 ? straightTail(eta) : { log: -Math.exp(eta), slope: Math.exp(eta), curvature: Math.exp(eta) },
    turn: (eta) => 1 - Math.exp(eta),
  },
};

function powerLink(power: number): Link {
  if (power === 0) return { power, mean: Math.exp, slope: (_, mean) => mean };
  if (power === 1) return { power, mean: (eta) => eta, slope: () => 1 };
  if (power === -1) return { power, mean: (eta) => 1 / eta, slope: (_, mean) => -mean * mean };
  if (power === 0.5) return { power, mean: (eta) => eta * eta, slope: (eta) => 2 * eta };
  return { power, mean: (eta) => eta ** (1 / power), slope: (eta, mean) => mean / (power * eta) };
}

export function linkOf(params: GlmValues): Link {
  const name = linkNameOf(params);
  if (name === undefined) return powerLink(params.linkPower ?? 1 - params.variancePower);
  if (name === 'logit' || name === 'probit' || name === 'cloglog') return PROBABILITY_LINKS[name];
  return powerLink({ identity: 1, log: 0, inverse: -1, sqrt: 0.5 }[name]);
}

/** 1 − mean. Subtracting loses at most a digit until the mean is near 1. */
export function complementOf(link: Link, eta: number, mean: number): number {
  return link.complement && mean > 0.9 ? link.complement(eta) : 1 - mean;
}

/** The label less its mean. Near a probability of 1, the digits are in the complement. */
export function errorOf(link: Link, label: number, mean: number, complement: number): number {
  return link.complement && label > 0.5 ? complement - (1 - label) : label - mean;
}
