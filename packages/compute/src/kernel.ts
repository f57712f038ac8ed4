import { KindlingError } from '@kindling-ml/core';
import { KernelMemory, PAGE_BYTES, RESERVED_BYTES } from './kernel-memory.ts';

const MOST_PAGES = 65_536;
/** Arrays start on a cache line, and one spare line follows each, so a SIMD loop may run past an end. */
const LINE_BYTES = 64;

interface ArrayType {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): unknown;
}

/** The arrays to lay out, as `{ name: [Float64Array, length] }`. */
export type Layout = Readonly<Record<string, readonly [type: ArrayType, length: number]>>;

/** A kernel's functions, with zeroed arrays in its memory. Pass an array to a function as its `byteOffset`. */
export interface Workspace<Exports, Arrays extends Layout> {
  readonly exports: Exports;
  readonly arrays: {
    readonly [Name in keyof Arrays]: Arrays[Name][0] extends { prototype: infer Values } ? Values : never;
  };
}

const nodeBuffer = globalThis.process?.versions?.node ? globalThis.Buffer : undefined;

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  if (nodeBuffer) return nodeBuffer.from(text, 'base64');
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

function compile(base64: string): WebAssembly.Module | KindlingError {
  try {
    return new WebAssembly.Module(decodeBase64(base64));
  } catch (cause) {
    return new KindlingError(
      'UNSUPPORTED',
      "This host will not compile WebAssembly with SIMD. In a page with a content security policy, add 'wasm-unsafe-eval' to script-src. A /serve entry predicts without WebAssembly.",
      { cause },
    );
  }
}

/**
 * A WebAssembly module that imports its memory as `env.memory`, and keeps its constants in the first page.
 * It may import `Math.exp` as `env.exp`. It is compiled on first use.
 */
export class Kernel<Exports> {
  readonly #base64: string;
  readonly #memory: KernelMemory = new KernelMemory();
  /** A refusal is kept too: a page reports every attempt that its policy forbids. */
  #module: WebAssembly.Module | KindlingError | undefined;

  constructor(base64: string) {
    this.#base64 = base64;
  }

  /**
   * A new instance with arrays of its own. Its memory never grows, so they stay valid. An instance
   * costs about a tenth of a millisecond: make one per partition, not one per pass.
   */
  workspace<const Arrays extends Layout>(layout: Arrays): Workspace<Exports, Arrays> {
    let end = 0;
    const placed = Object.entries(layout).map(([name, [Type, length]]) => {
      const start = end;
      end += (Math.ceil((length * Type.BYTES_PER_ELEMENT) / LINE_BYTES) + 1) * LINE_BYTES;
      return { name, Type, start, length };
    });
    if (!(RESERVED_BYTES + end <= MOST_PAGES * PAGE_BYTES)) {
      throw new KindlingError(
        'TOO_LARGE',
        `This fit needs ${(end / 2 ** 30).toFixed(1)} GiB of working memory in one partition, and WebAssembly has 4. Use fewer features or classes, or more workers.`,
      );
    }
    this.#module ??= compile(this.#base64);
    if (this.#module instanceof KindlingError) throw this.#module;
    const { memory, start: origin } = this.#memory.take(end);
    const { exports } = new WebAssembly.Instance(this.#module, { env: { memory, exp: Math.exp } });
    const arrays = placed.map(({ name, Type, start, length }) => [
      name,
      new Type(memory.buffer, origin + start, length),
    ]);
    return { exports: exports as Exports, arrays: Object.fromEntries(arrays) };
  }
}

/** Node's `fill` is a plain memcpy, a third faster than `set`, which reads shared memory word by word. */
const nodeFill = nodeBuffer?.prototype.fill;
const LEAST_BYTES_FOR_FILL = 2048;

/**
 * Copies `source[start..end]` to the front of `target`. Kernels read a column this way, a block at a time:
 * the block is then in cache, the data is never duplicated, and it may exceed WebAssembly's 4 GiB.
 */
export function copyBlock<Values extends Float64Array | Float32Array | Int32Array | Uint8Array>(
  target: Values,
  source: Values,
  start: number,
  end: number,
): void {
  const unit = source.BYTES_PER_ELEMENT;
  const length = (Math.min(end, source.length) - start) * unit;
  if (nodeFill && length >= LEAST_BYTES_FOR_FILL) {
    const bytes = new Uint8Array(source.buffer, source.byteOffset + start * unit, length);
    nodeFill.call(new Uint8Array(target.buffer, target.byteOffset, target.byteLength), bytes, 0, length);
  } else {
    target.set(source.subarray(start, end));
  }
}

/** Where a block of sparse rows from `start` on ends: by row `last`, and within `mostEntries` unless it is one row. */
export function sparseBlockEnd(
  offsets: Int32Array,
  start: number,
  last: number,
  mostEntries: number,
): number {
  let end = last;
  while (end > start + 1 && offsets[end] - offsets[start] > mostEntries)
    end = start + Math.max(1, Math.floor(((end - start) * mostEntries) / (offsets[end] - offsets[start])));
  return end;
}
