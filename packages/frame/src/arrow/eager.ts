import * as arrow from 'apache-arrow';

export type Arrow = typeof arrow;

/** apache-arrow, as bundlers and browsers get it. Node gets `lazy.ts` instead. */
export function loadArrow(): Arrow {
  return arrow;
}
