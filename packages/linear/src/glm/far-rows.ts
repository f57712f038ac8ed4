// In a long table, one mistyped feature can leave a row so far on the wrong side, even at the best fit, that the
// chance of its label underflows. Such rows are worked out from the logarithm of that chance.
import { timesLog } from './families.ts';
import type { Link, Tail } from './links.ts';

/** Well above the subnormal numbers, which have lost digits. */
const LEAST_CHANCE = 1e-280;

export interface FarRow extends Tail {
  /** The share of the label that the model all but rules out. */
  readonly surprise: number;
  readonly deviance: number;
}

/** The deviance of a count above 0 whose mean, under the log link, is next to nothing. Undefined for any other. */
export function farCountDeviance(label: number, eta: number, mean: number): number | undefined {
  return label > 0 && mean < LEAST_CHANCE ? 2 * (label * (Math.log(label) - eta - 1) + mean) : undefined;
}

/** Undefined for any other row, and under a link that is not of a probability. */
export function farRowOf(link: Link, label: number, eta: number, variance: number): FarRow | undefined {
  if (!(variance < LEAST_CHANCE && link.tail)) return undefined;
  const surprise = eta < 0 ? label : 1 - label;
  if (surprise === 0) return undefined;
  const tail = link.tail(eta);
  const perfect = timesLog(label, label) + timesLog(1 - label, 1 - label);
  return { ...tail, surprise, deviance: 2 * (perfect - surprise * tail.log) };
}
