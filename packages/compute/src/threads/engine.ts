import type { Dataset, Engine, OpenRequest, Partitions } from '@kindling-ml/core';
import { countOption, localTable } from '../split.ts';
import { coreCount } from './host.ts';
import { ThreadPartitions } from './partitions.ts';

const MOST_WORKERS = 1024;

export interface ThreadsOptions {
  /** How many workers to use. Default: one per core. */
  readonly workers?: number;
}

/**
 * The engine that trains on worker threads, or on Web Workers in a browser, and leaves the event loop free.
 * All such engines share one pool, which starts on first use and never keeps a process alive while idle.
 */
export function threads(options: ThreadsOptions = {}): Engine {
  const workers = countOption('threads', options, 'workers', MOST_WORKERS);
  return {
    name: 'threads',
    async open(data: Dataset, request: OpenRequest): Promise<Partitions> {
      return ThreadPartitions.open(
        localTable(data, request.columns, 'threads'),
        workers ?? coreCount(),
        request,
      );
    },
  };
}
