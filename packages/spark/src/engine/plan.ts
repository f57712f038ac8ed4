import type { Schema, Table } from '@kindling-ml/core';
import { sliceRows } from '@kindling-ml/core/internal';
import type { Step } from '../steps.ts';
import { toBatch, type Batch } from '../wire/batches.ts';
import type { Route } from '../wire/protocol.ts';
import { encodeValue } from '../wire/values.ts';
import type { Worker } from './switchboard.ts';
import { inRowOrder, type WorkerGroup } from './worker-group.ts';

/** One worker's rows of a dataset. */
export interface Share {
  readonly slot: number;
  readonly firstRow: number;
  readonly numRows: number;
  /** The way to the rows, or the rows themselves. */
  content(schema: Schema): Route | Batch;
}

/** Rows that can be put on a group's workers. */
export interface Placement {
  readonly group: WorkerGroup;
  /** One for each worker, in row order. */
  shares(workers: readonly Worker[]): Promise<readonly Share[]>;
}

function sharesOf(counts: readonly number[], routeOf: (slot: number) => Route): Share[] {
  let end = 0;
  return counts.map((numRows, slot) => ({
    slot,
    firstRow: (end += numRows) - numRows,
    numRows,
    content: () => routeOf(slot),
  }));
}

/** A source's rows, as Spark gave them. */
export function sourcePlan(group: WorkerGroup): Placement {
  return {
    group,
    shares: async (workers) =>
      sharesOf(
        workers.map((worker) => worker.numRows),
        () => ({ steps: [], blobs: [] }),
      ),
  };
}

/** A plan with one more step. A step may drop rows, so they are counted after each, to number them for the next. */
export function extendPlan(parent: Placement, step: Step): Placement {
  const { group } = parent;
  const id = group.application.nextId();
  const blob = encodeValue(step);
  let known: Share[] | undefined;
  return {
    group,
    async shares(workers: readonly Worker[]): Promise<readonly Share[]> {
      if (known) return known;
      const before = await parent.shares(workers);
      const routeOf = (slot: number): Route => {
        const { steps, blobs } = before[slot].content([]) as Route;
        return { steps: [...steps, { id, firstRow: before[slot].firstRow }], blobs: [...blobs, blob] };
      };
      const replies = await inRowOrder(
        workers.map(({ link }, slot) => link.ask<{ numRows: number }>({ type: 'count', ...routeOf(slot) })),
      );
      const counts = replies.map(({ numRows }) => numRows);
      return (known = sharesOf(counts, routeOf));
    },
  };
}

/** Rows of this process, sent in equal runs to workers that have none of their own. */
export function uploadPlan(group: WorkerGroup, table: Table): Placement {
  return {
    group,
    shares: async ({ length }) =>
      Array.from({ length }, (_, slot) => {
        const [start, end] = [slot, slot + 1].map((edge) => Math.floor((edge * table.numRows) / length));
        const rows = sliceRows(table, start, end);
        return {
          slot,
          firstRow: rows.firstRow,
          numRows: rows.numRows,
          content: (schema) => toBatch(rows, schema),
        };
      }),
  };
}
