import type { Column } from '@kindling-ml/core';
import { sliceColumn } from '@kindling-ml/core/internal';
import type { RowRange } from '../split.ts';
import { nextId, type PoolWorker } from './pool.ts';

/** Rows of one column, held by one worker for as long as some session uses them. */
export interface Placement extends RowRange {
  readonly id: number;
  readonly worker: PoolWorker;
  readonly column: Column;
  users: number;
}

const placementsByColumn = new WeakMap<Column, Set<Placement>>();

/** Shared memory goes as a view. Other memory is copied first, or the whole buffer behind the view would go. */
function send({ id, worker, column, start, end }: Placement): void {
  const transfer: ArrayBuffer[] = [];
  const members = Object.entries(sliceColumn(column, start, end)).map(([key, member]) => {
    if (!ArrayBuffer.isView(member) || !(member.buffer instanceof ArrayBuffer)) return [key, member];
    const copy = (member as Float64Array).slice();
    transfer.push(copy.buffer);
    return [key, copy];
  });
  worker.tell({ type: 'place', placement: id, column: Object.fromEntries(members) }, transfer);
}

/** Gives a worker rows of a column, unless it has them already, as it does for a fit inside another. */
export function place(worker: PoolWorker, column: Column, { start, end }: RowRange): Placement {
  const known = placementsByColumn.get(column) ?? new Set();
  placementsByColumn.set(column, known);
  let placement = [...known].find(
    (other) => other.worker === worker && other.start === start && other.end === end,
  );
  if (!placement) {
    placement = { id: nextId(), worker, column, start, end, users: 0 };
    send(placement);
    known.add(placement);
  }
  placement.users += 1;
  return placement;
}

/** Ends one use of a placement, and says whether it was the last. */
export function releasePlacement(placement: Placement): boolean {
  placement.users -= 1;
  if (placement.users === 0) placementsByColumn.get(placement.column)?.delete(placement);
  return placement.users === 0;
}
