import {
  KindlingError,
  type Dataset,
  type Engine,
  type OpenRequest,
  type Partitions,
} from '@kindling-ml/core';
import { inline } from './inline.ts';
import { localTable, tableBuffers } from './split.ts';
import { threads } from './threads/engine.ts';
import { coreCount } from './threads/host.ts';

const DEFAULT_NANOSECONDS_PER_VALUE = 5;
/** About what it takes to start a worker, so each one must have at least this much to do. */
const NANOSECONDS_PER_WORKER = 15e6;

/**
 * The engine of a DataFrame: inline for little work, and threads once they pay. The choice rests on the data
 * and the core count alone, never on timings, so that a fit repeats bit for bit.
 */
export function automatic(): Engine {
  return {
    name: 'automatic',
    async open(data: Dataset, request: OpenRequest): Promise<Partitions> {
      const values = tableBuffers(localTable(data, request.columns, 'automatic')).reduce(
        (sum, buffer) => sum + buffer.length,
        0,
      );
      const busy = Math.floor(
        (values * (request.costPerValue ?? DEFAULT_NANOSECONDS_PER_VALUE)) / NANOSECONDS_PER_WORKER,
      );
      if (busy < 2) return inline().open(data, request);
      try {
        return await threads({ workers: Math.min(busy, coreCount()) }).open(data, request);
      } catch (error) {
        // A host that has no workers, or forbids them, can still train.
        if (error instanceof KindlingError && error.code === 'WORKER_FAILED')
          return inline().open(data, request);
        throw error;
      }
    },
  };
}
