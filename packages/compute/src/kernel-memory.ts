export const PAGE_BYTES: number = 65_536;
/** The front of each memory is the kernel's own, for its constants and whatever else it keeps at a fixed address. */
export const RESERVED_BYTES: number = 2 * PAGE_BYTES;

/**
 * Chromium has room for about 125 WebAssembly memories in a page and all its workers, however small they are,
 * and a worker that runs out cannot make the others collect theirs. So in a browser, workspaces are cut from
 * slabs: few are needed, and each is large enough to bring a collection on. Untouched pages cost nothing.
 */
const SLAB_BYTES = globalThis.process?.versions?.node ? 0 : 32 * 2 ** 20;

/** Zeroed bytes of a memory, from `start` on. */
export interface Region {
  readonly memory: WebAssembly.Memory;
  readonly start: number;
}

/** One kernel's supply of memory. */
export class KernelMemory {
  #slab: WeakRef<WebAssembly.Memory> | undefined;
  #used: number = 0;

  take(bytes: number): Region {
    if (RESERVED_BYTES + bytes > SLAB_BYTES)
      return { memory: memoryOf(RESERVED_BYTES + bytes), start: RESERVED_BYTES };
    let memory = this.#slab?.deref();
    if (!memory || this.#used + bytes > SLAB_BYTES) {
      this.#slab = new WeakRef((memory = memoryOf(SLAB_BYTES)));
      this.#used = RESERVED_BYTES;
    }
    const start = this.#used;
    this.#used += bytes;
    return { memory, start };
  }
}

function memoryOf(bytes: number): WebAssembly.Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages });
}
