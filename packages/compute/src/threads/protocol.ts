import type { Column, TaskModule } from '@kindling-ml/core';
import type { Chunks } from './chunks.ts';

/** A partition, with its columns given as the ids under which they were placed. */
export interface PartitionPlan {
  readonly index: number;
  readonly firstRow: number;
  readonly numRows: number;
  readonly columns: readonly (readonly [name: string, placement: number])[];
}

export type Command =
  | { readonly type: 'load'; readonly module: number; readonly tasks: TaskModule }
  | { readonly type: 'place'; readonly placement: number; readonly column: Column }
  | {
      readonly type: 'open';
      readonly session: number;
      readonly module: number;
      readonly partitions: readonly PartitionPlan[];
    }
  | { readonly type: 'close'; readonly session: number; readonly placements: readonly number[] }
  | {
      readonly type: 'help';
      readonly module: number;
      readonly job: string;
      readonly input: unknown;
      readonly chunks: Chunks;
      /** How much shared memory the input refers to. */
      readonly sharedBytes: number;
    }
  | {
      readonly type: 'call';
      readonly session: number;
      readonly task: string;
      readonly step: 'run' | 'send' | 'receive';
      readonly input: unknown;
      /** How many partitions the dataset has, on all workers. */
      readonly count: number;
      /** For `receive`: the parcels of each of this worker's partitions. */
      readonly parcels?: readonly unknown[][];
    };

/** A command with an `id` gets a reply. */
export type Request = Command & { readonly id?: number };

export interface Failure {
  /** Set for a KindlingError. */
  readonly code?: string;
  readonly message: string;
  readonly stack?: string;
}

export interface Reply {
  readonly id: number;
  /** For a call: one result for each of the worker's partitions. */
  readonly results?: unknown[];
  readonly failure?: Failure;
}

/** Why a Web Worker, or a script in it, does not load: the browser gives no reason. */
export const BLOCKED_BY_POLICY: string =
  "the page's content security policy stopped its script; allow blob: in script-src and any worker-src";

/** Smaller buffers are quicker to copy than to move. */
const LEAST_TRANSFER_BYTES = 1 << 15;
const DEEPEST_SEARCH = 6;

/** The large buffers that a message owns outright, and that can move to another thread without a copy. */
export function transferables(
  value: unknown,
  found: Set<ArrayBuffer> = new Set(),
  depth: number = 0,
): Set<ArrayBuffer> {
  if (typeof value !== 'object' || value === null || depth > DEEPEST_SEARCH) return found;
  if (ArrayBuffer.isView(value)) {
    const { buffer, byteLength } = value;
    if (
      byteLength >= LEAST_TRANSFER_BYTES &&
      buffer instanceof ArrayBuffer &&
      byteLength === buffer.byteLength
    )
      found.add(buffer);
  } else if (!Array.isArray(value) || typeof value[0] !== 'string') {
    for (const member of Array.isArray(value) ? value : Object.values(value))
      transferables(member, found, depth + 1);
  }
  return found;
}
