// Node ends a process whose heap is full, and the system one that takes all its memory, so a reader has to
// stop short of both. A browser tells neither figure, and nothing is refused there.
import { KindlingError } from '@kindling-ml/core';

/** The part of V8's heap limit that is for new objects, and a little more. */
const RESERVED_HEAP_BYTES = 2 ** 26;
/** Less than this is not worth a look at the system's figures. */
const LEAST_WATCHED_BYTES = 2 ** 22;

function heap(): { used_heap_size: number; heap_size_limit: number } | undefined {
  return globalThis.process?.getBuiltinModule?.('node:v8').getHeapStatistics();
}

let knownSystemBytes: number | undefined;

/** The memory of the machine, or of the container if that has less. */
function systemBytes(): number {
  const total = globalThis.process?.getBuiltinModule?.('node:os').totalmem();
  return total ? Math.min(total, process.constrainedMemory?.() || total) : Infinity;
}

export function inMebibytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MiB`;
}

export function isHeapNearlyFull(): boolean {
  const figures = heap();
  return (
    figures !== undefined && figures.used_heap_size > 0.85 * figures.heap_size_limit - RESERVED_HEAP_BYTES
  );
}

/** Refuses what would take more than the whole heap. What is in use is ignored, since it may be garbage. */
export function requireHeap(bytes: number, what: string, advice: string): void {
  if (bytes < LEAST_WATCHED_BYTES) return;
  const room = (heap()?.heap_size_limit ?? Infinity) - RESERVED_HEAP_BYTES;
  if (bytes <= room) return;
  throw new KindlingError(
    'TOO_LARGE',
    `${what} would take about ${inMebibytes(bytes)} of the JavaScript heap, which has ${inMebibytes(room)}. ${advice}, or raise Node's --max-old-space-size.`,
  );
}

let unwatchedBytes = 0;

/** Refuses to fill `bytes` more of columns if the process would then hold nearly all the memory that it can. */
export function requireMemory(bytes: number): void {
  if ((unwatchedBytes += bytes) < LEAST_WATCHED_BYTES) return;
  unwatchedBytes = 0;
  const room = (knownSystemBytes ??= systemBytes());
  if (room === Infinity || process.memoryUsage.rss() + bytes <= 0.9 * room) return;
  throw new KindlingError(
    'TOO_LARGE',
    `The table does not fit in the ${inMebibytes(room)} of memory here. Read fewer columns with the columns option, or a text format with readBatches.`,
  );
}
