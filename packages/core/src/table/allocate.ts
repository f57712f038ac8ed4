import { KindlingError } from '../errors.ts';

/** Below this size a copy to a worker costs less than shared memory does. */
const LEAST_SHARED_BYTES = 1 << 18;

interface ArrayType<Values> {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: Values;
}

const ballast = new WeakMap<ArrayBufferLike, object>();

/** Memory that is never written. A new ArrayBuffer is zeroed, which writes any that the process has used before. */
export function untouched(bytes: number): object {
  const isNode = globalThis.process?.versions?.node && bytes < 2 ** 31;
  return (isNode && globalThis.Buffer?.allocUnsafeSlow(bytes)) || new ArrayBuffer(bytes);
}

/**
 * V8 leaves shared memory out of the total that triggers a collection, so dead columns would pile up.
 * An ordinary buffer of the same size makes it count; it is never touched, and so takes no physical memory.
 */
function sharedBuffer(bytes: number): SharedArrayBuffer {
  const buffer = new SharedArrayBuffer(bytes);
  ballast.set(buffer, untouched(bytes));
  return buffer;
}

/** A zeroed array for a column. A large one lives in shared memory, so that threads read it without a copy. */
export function allocate<Values>(
  Type: ArrayType<Values>,
  length: number,
  leastSharedBytes: number = LEAST_SHARED_BYTES,
): Values {
  const Values = Type as unknown as new (storage: number | ArrayBufferLike) => Values;
  const bytes = length * Type.BYTES_PER_ELEMENT;
  if (bytes < leastSharedBytes) return new Values(length);
  try {
    return typeof SharedArrayBuffer === 'function' ? new Values(sharedBuffer(bytes)) : new Values(length);
  } catch (cause) {
    const gigabytes = (bytes / 1e9).toFixed(1);
    throw new KindlingError(
      'TOO_LARGE',
      `There is no room for a column of ${gigabytes} GB. Use fewer rows, or sparse vectors.`,
      { cause },
    );
  }
}

/** A copy in memory from {@link allocate}. */
export function allocatedCopy<Values extends Float64Array | Float32Array | Int32Array | Uint8Array>(
  values: Values,
  leastSharedBytes?: number,
): Values {
  const copy = allocate(values.constructor as unknown as ArrayType<Values>, values.length, leastSharedBytes);
  copy.set(values);
  return copy;
}
