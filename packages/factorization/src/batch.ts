// Large batches, on threads. Only `register` imports this, so the `serve` entry goes without.
import { rowCountOf, scoreRows, sharedCopyOf } from '@kindling-ml/compute/internal';
import type { BatchScorer } from '@kindling-ml/core/internal';
import type { Machine } from './machine.ts';
import { marginJob, type SentMachine } from './margin-job.ts';
import source from './margin-job.ts?bundle';

const NANOSECONDS_PER_PRODUCT = 1;

export function machineScorer(width: SentMachine['width']): BatchScorer<unknown, Machine> {
  return (_, { intercept, linear, factors: { numCols, values } }, features) =>
    scoreRows(
      features,
      {
        job: marginJob,
        source,
        width,
        rowNanoseconds:
          (NANOSECONDS_PER_PRODUCT * (numCols + 1) * features.values.length) / rowCountOf(features),
        model: () => ({
          width,
          intercept,
          linear: sharedCopyOf(linear),
          factors: { numCols, values: sharedCopyOf(values) },
        }),
      },
      { link: { kind: 'identity' } },
    );
}
