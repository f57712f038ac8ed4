import { KindlingError } from '@kindling-ml/core';
import type { Monitor } from './monitor.ts';
import type { NetworkObjective } from './objective.ts';
import type { NetworkSettings } from './params.ts';

/** Rounding pays with so many rows, and so many inputs and units in the first layer. A longer block would have too coarse a grid. */
const ROUNDING = { leastRows: 512, leastUnits: 16, mostBlockRows: 128 };

/** What a solver works with. */
export interface Search {
  readonly objective: NetworkObjective;
  readonly monitor: Monitor;
  readonly settings: NetworkSettings;
  readonly layers: readonly number[];
  readonly trainingRows: number;
  /** The weight of those rows, where the heaviest has 1. */
  readonly trainingWeight: number;
}

export function finite(value: number, { settings, monitor }: Search): number {
  if (Number.isFinite(value)) return value;
  const message =
    monitor.iteration < 0 || settings.solver === 'l-bfgs'
      ? 'The loss overflows. Set standardization to true, or scale the data and any initialWeights.'
      : `The network diverged in iteration ${monitor.iteration + 1}. Lower stepSize from ${settings.stepSize}, or use the l-bfgs solver.`;
  throw new KindlingError('FIT_FAILED', message);
}

/** Whether the first layer may multiply in 16 bits. A row's features share one grid, so they must have been standardised. */
export function suitsRounding({ layers: [inputs, units], settings, trainingWeight }: Search): boolean {
  const { standardization = true, blockSize, initialWeights } = settings;
  // Given weights may be near a minimum already.
  if (!standardization || initialWeights || trainingWeight < ROUNDING.leastRows) return false;
  return Math.min(inputs, units) >= ROUNDING.leastUnits && blockSize <= ROUNDING.mostBlockRows;
}
