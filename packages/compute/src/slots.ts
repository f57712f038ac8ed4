// Where a fit makes many passes with a long vector, copies of it in each message, and their collection, can take a
// quarter of the time, and the caller's sum of them grows with the threads. Threads add them up in shared memory instead.
import { addInto, type Partition, type Partitions } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { copyBlock } from './kernel.ts';

/** A shorter vector is as quick to copy. */
const LEAST_LENGTH = 4096;

export interface Slots {
  /** A vector for each partition in turn. */
  readonly vectors: Float64Array;
  /** Entry `i` is odd while only one of the two runs of partitions that meet at `i` has been added up. */
  readonly arrivals: Int32Array;
}

/** Shared memory for a vector from each partition, if that pays and they can reach it. Their sum lasts until the next pass. */
export function slotsFor({ remote, count }: Partitions, length: number): Slots | undefined {
  if (remote || length < LEAST_LENGTH || typeof SharedArrayBuffer !== 'function') return undefined;
  return { vectors: allocate(Float64Array, count * length, 0), arrivals: allocate(Int32Array, count, 0) };
}

function slotAt({ vectors, arrivals }: Slots, index: number): Float64Array {
  const length = vectors.length / arrivals.length;
  return vectors.subarray(index * length, (index + 1) * length);
}

export function slotOf({ index }: Partition, slots: Slots | undefined): Float64Array | undefined {
  return slots && slotAt(slots, index);
}

/** Takes a vector out of a kernel's memory: to the `slot` if there is one, and otherwise to a new array. */
export function copyOut(vector: Float64Array, slot: Float64Array | undefined): Float64Array {
  if (!slot) return vector.slice();
  copyBlock(slot, vector, 0, vector.length);
  return slot;
}

/**
 * What a partition returns for its `vector`, which is in its slot if there are any. The last to finish then returns
 * the whole sum, and the others an empty array. Neighbouring runs are joined in pairs by whichever ends later, so
 * nobody waits, and the order of the additions does not depend on timing.
 */
export function pooled({ index }: Partition, slots: Slots | undefined, vector: Float64Array): Float64Array {
  if (!slots) return vector;
  const count = slots.arrivals.length;
  for (let span = 1; span < count; span *= 2) {
    const left = index - (index % (2 * span));
    if (left + span >= count) continue;
    if ((Atomics.add(slots.arrivals, left + span, 1) & 1) === 0) return new Float64Array(0);
    addInto(slotAt(slots, left), slotAt(slots, left + span));
  }
  return slotAt(slots, 0);
}

/** The `merge` of what {@link pooled} returns. */
export function mergePooled(a: Float64Array, b: Float64Array): Float64Array {
  if (b.length === 0) return a;
  return a.length === 0 ? b : addInto(a, b);
}
