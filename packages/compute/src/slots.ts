// Where a fit makes many passes with a long vector, copies of it in each message, and their collection, can take a
// quarter of the time. Threads read and write it in shared memory instead.
import type { Partition, Partitions } from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { copyBlock } from './kernel.ts';

/** A shorter vector is as quick to copy. */
const LEAST_LENGTH = 4096;

/**
 * Shared memory with room for a vector from each partition in turn, if that pays and they can reach it. A sum of
 * such vectors is valid until the next pass.
 */
export function slotsFor({ remote, count }: Partitions, length: number): Float64Array | undefined {
  if (remote || length < LEAST_LENGTH || typeof SharedArrayBuffer !== 'function') return undefined;
  return allocate(Float64Array, count * length, 0);
}

export function slotOf(
  { index }: Partition,
  slots: Float64Array | undefined,
  length: number,
): Float64Array | undefined {
  return slots?.subarray(index * length, (index + 1) * length);
}

/** Takes a vector out of a kernel's memory: to the `slot` if there is one, and otherwise to a new array. */
export function copyOut(vector: Float64Array, slot: Float64Array | undefined): Float64Array {
  if (!slot) return vector.slice();
  copyBlock(slot, vector, 0, vector.length);
  return slot;
}
