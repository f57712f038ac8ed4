// A feature that no training row uses starts with weights of 0 and keeps them, so a search can do without it.
import { pick } from '@kindling-ml/compute/internal';
import { weightCount } from './network.ts';
import type { Scalings } from './scaling.ts';

/** A network as the search sees it, and the way back to all the features. */
export interface Narrowed {
  readonly layers: readonly number[];
  readonly scalings: Scalings;
  readonly start: Float64Array;
  widen(weights: Float64Array): Float64Array;
}

export function narrowed(whole: Omit<Narrowed, 'widen'>, usedColumns: Int32Array | undefined): Narrowed {
  if (!usedColumns) return { ...whole, widen: (weights) => weights };
  const [inputs, units] = whole.layers;
  const layers = whole.layers.with(0, usedColumns.length);
  const { factors, shifts } = whole.scalings.features;
  const start = new Float64Array(weightCount(layers));
  usedColumns.forEach((j, i) => start.set(whole.start.subarray(j * units, (j + 1) * units), i * units));
  start.set(whole.start.subarray(inputs * units), usedColumns.length * units);
  const { length } = whole.start;
  return {
    layers,
    scalings: {
      ...whole.scalings,
      features: { factors: pick(factors, usedColumns), shifts: pick(shifts, usedColumns) },
    },
    start,
    widen(weights): Float64Array {
      const all = new Float64Array(length);
      usedColumns.forEach((j, i) => all.set(weights.subarray(i * units, (i + 1) * units), j * units));
      all.set(weights.subarray(usedColumns.length * units), inputs * units);
      return all;
    },
  };
}
