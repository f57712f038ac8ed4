import { vectorsOf, type Table } from '@kindling-ml/core';
import { batchSizeFor } from './adam/solver.ts';
import { weightCount } from './network.ts';
import type { NetworkSettings } from './params.ts';

/** For one weight and one row, forwards and backwards. */
const NANOSECONDS_PER_WEIGHT = 0.15;
const NANOSECONDS_PER_UNIT = 3;
/** The least of a mini-batch that repays a thread, which also goes over all the weights and waits for the others. */
const LEAST_SHARE = { nanoseconds: 5e4, rows: 16 };
/** As in the automatic engine, which takes a thread for so much work. */
const NANOSECONDS_PER_THREAD = 15e6;
/** Stands in for the default hidden layer, whose size is not known until the rows are. */
const TYPICAL_UNITS = 32;

/** The work that threads could share, in nanoseconds for each stored value. */
export function costPerValue(settings: NetworkSettings, numFeatures: number, table?: Table): number {
  const layers = settings.layers ?? [numFeatures, ...(settings.hiddenLayers ?? [TYPICAL_UNITS]), 2];
  const units = layers.slice(1).reduce((a, b) => a + b);
  const perRow = NANOSECONDS_PER_WEIGHT * weightCount(layers) + NANOSECONDS_PER_UNIT * units;
  const whole = ((settings.maxIter + 3) * perRow) / numFeatures;
  if (settings.solver !== 'adam' || !table) return whole;
  const { numRows } = table;
  const batchRows = Math.min(numRows, batchSizeFor(settings, numRows));
  const threads = batchRows * Math.min(perRow / LEAST_SHARE.nanoseconds, 1 / LEAST_SHARE.rows);
  return Math.min(
    whole,
    (threads * NANOSECONDS_PER_THREAD) / (1 + vectorsOf(table, settings.featuresCol).values.length),
  );
}
