import { KindlingError, type TaskModule } from '@kindling-ml/core';
import { coreCount, startThread, type Thread } from './host.ts';
import type { Command, Failure, Reply } from './protocol.ts';

/** How long an unused worker is kept warm for the next fit. */
const IDLE_MILLISECONDS = 30_000;

interface Waiter {
  readonly session: number;
  resolve(results: unknown[]): void;
  reject(error: Error): void;
}

let lastId = 0;

/** A number that no other session, placement or request in this process has. */
export function nextId(): number {
  return ++lastId;
}

function workerFailed(reason: string): KindlingError {
  return new KindlingError(
    'WORKER_FAILED',
    `A worker thread failed: ${reason}. If memory ran out, use fewer rows or workers; engine: inline() trains without workers.`,
  );
}

function errorOf({ code, message, stack }: Failure): KindlingError {
  if (code !== undefined) return new KindlingError(code, message);
  return Object.assign(workerFailed(message.replace(/\.$/, '')), {
    cause: Object.assign(new Error(message), { stack }),
  });
}

/** One worker, which any number of fits may use at once. It keeps the process alive only while it owes a reply. */
export class PoolWorker {
  readonly #thread: Thread;
  readonly #waiters = new Map<number, Waiter>();
  readonly #sessions = new Set<number>();
  readonly #modules = new Map<string, number>();
  #death: KindlingError | undefined;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    try {
      this.#thread = startThread({
        onReply: (reply) => this.#receive(reply),
        onDeath: (reason) => this.#die(reason),
      });
    } catch (error) {
      throw workerFailed(`it could not start (${(error as Error).message})`);
    }
  }

  get isAlive(): boolean {
    return this.#death === undefined;
  }

  get isBusy(): boolean {
    return this.#waiters.size > 0;
  }

  /** How many sessions use it. */
  get load(): number {
    return this.#sessions.size;
  }

  /** Begins a session's use of this worker, and returns the id under which the worker knows its tasks. */
  join(session: number, tasks: TaskModule): number {
    clearTimeout(this.#idleTimer);
    this.#sessions.add(session);
    const key = 'url' in tasks ? tasks.url : tasks.source;
    let module = this.#modules.get(key);
    if (module === undefined) {
      this.#modules.set(key, (module = nextId()));
      this.tell({ type: 'load', module, tasks });
    }
    return module;
  }

  /** Ends a session. Its unanswered requests reject with `reason`, and work that nobody awaits is stopped. */
  leave(session: number, reason: () => Error): void {
    const abandoned = [...this.#waiters].filter(([, waiter]) => waiter.session === session);
    for (const [id, waiter] of abandoned) {
      this.#forget(id);
      waiter.reject(reason());
    }
    this.#sessions.delete(session);
    if (this.#sessions.size > 0 || !this.isAlive) return;
    if (abandoned.length > 0) return this.#die('its work was cancelled');
    this.#idleTimer = setTimeout(() => this.#die('it was idle'), IDLE_MILLISECONDS);
    this.#idleTimer.unref?.();
  }

  /** Sends a command that needs no reply. */
  tell(command: Command, transfer: ArrayBuffer[] = []): void {
    if (this.isAlive) this.#thread.post(command, transfer);
  }

  ask(command: Command & { readonly session: number }, transfer: ArrayBuffer[] = []): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      if (this.#death) throw this.#death;
      const id = nextId();
      this.#thread.post({ ...command, id }, transfer);
      this.#waiters.set(id, { session: command.session, resolve, reject });
      if (this.#waiters.size === 1) this.#thread.hold(true);
    });
  }

  #forget(id: number): void {
    this.#waiters.delete(id);
    if (this.#waiters.size === 0) this.#thread.hold(false);
  }

  #receive({ id, results = [], failure }: Reply): void {
    const waiter = this.#waiters.get(id);
    if (!waiter) return;
    this.#forget(id);
    if (failure) waiter.reject(errorOf(failure));
    else waiter.resolve(results);
  }

  #die(reason: string): void {
    if (this.#death) return;
    this.#death = workerFailed(reason);
    this.#thread.stop();
    for (const waiter of this.#waiters.values()) waiter.reject(this.#death);
    this.#waiters.clear();
  }
}

const pool: (PoolWorker | undefined)[] = [];

/**
 * The `count` least used workers of the process-wide pool, starting any that are absent or dead. The pool has a
 * place for each core, so that fits which run at once, and each want few workers, spread out.
 */
export function poolWorkers(count: number): PoolWorker[] {
  const loadAt = (place: number): number => (pool[place]?.isAlive ? pool[place].load : 0);
  return Array.from({ length: Math.max(count, coreCount()) }, (_, place) => place)
    .sort((a, b) => loadAt(a) - loadAt(b))
    .slice(0, Math.max(0, count))
    .sort((a, b) => a - b)
    .map((place) => (pool[place]?.isAlive ? pool[place] : (pool[place] = new PoolWorker())));
}

/** Up to `count` workers that have been started and owe no reply. */
export function runningWorkers(count: number): PoolWorker[] {
  const free = pool.filter((worker): worker is PoolWorker => Boolean(worker?.isAlive && !worker.isBusy));
  return free.slice(0, Math.max(0, count));
}
