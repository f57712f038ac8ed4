import type { Socket } from 'node:net';
import { KindlingError } from '@kindling-ml/core';
import { readMessage, writeMessage, type ByteReader, type Message } from './messages.ts';

/** Answers a request. What it throws is thrown at the other end. */
export type Handler = (request: never, link: Link) => object | undefined | Promise<object | undefined>;

interface Envelope {
  readonly id?: number;
  readonly replyTo?: number;
  readonly failure?: { readonly code: string; readonly message: string };
}

const LOST = 'WORKER_LOST';

/** A fault that reloading the data and trying again may cure. */
export function lost(reason: string): KindlingError {
  return new KindlingError(LOST, reason);
}

export function isLost(error: unknown): error is KindlingError {
  return error instanceof KindlingError && error.code === LOST;
}

function failureOf(thrown: unknown): Envelope['failure'] {
  // Each task module has its own copy of the class, so only the name tells.
  const { name, code, message } = (thrown ?? {}) as KindlingError;
  if (name === 'KindlingError') return { code, message };
  return { code: 'WORKER_FAILED', message: `A task failed on an executor: ${String(thrown)}` };
}

/** A connection whose ends have proved themselves, on which either may ask and answer. */
export class Link {
  readonly socket: Socket;
  /** Settles when the connection has closed, for any reason. */
  readonly closed: Promise<void>;
  bytesSent: number = 0;
  readonly #reader: ByteReader;
  readonly #waiters = new Map<number, PromiseCallbacks>();
  #lastId: number = 0;

  constructor(socket: Socket, reader: ByteReader, handler: Handler) {
    this.socket = socket;
    this.#reader = reader;
    this.closed = this.#listen(handler);
  }

  get isOpen(): boolean {
    return !this.socket.destroyed;
  }

  get bytesReceived(): number {
    return this.#reader.bytesRead;
  }

  ask<Reply extends object = object>(request: object): Promise<Reply & Required<Message>> {
    return new Promise((resolve, reject) => {
      if (!this.isOpen) throw lost('a process on an executor ended');
      this.#waiters.set(++this.#lastId, { resolve, reject });
      this.tell({ ...request, id: this.#lastId });
    });
  }

  /** Sends a request that needs no reply. */
  tell(request: object): void {
    if (this.isOpen) this.bytesSent += writeMessage(this.socket, request);
  }

  close(): void {
    this.socket.destroy();
  }

  async #listen(handler: Handler): Promise<void> {
    try {
      for (;;) {
        const { id, replyTo, failure, ...message } = await readMessage<Envelope>(this.#reader);
        if (replyTo === undefined) {
          void this.#answer(handler, message, id);
          continue;
        }
        const waiter = this.#waiters.get(replyTo);
        this.#waiters.delete(replyTo);
        if (failure) waiter?.reject(new KindlingError(failure.code, failure.message));
        else waiter?.resolve(message as never);
      }
    } catch {
      this.close();
      for (const waiter of this.#waiters.values()) waiter.reject(lost('a process on an executor ended'));
      this.#waiters.clear();
    }
  }

  async #answer(handler: Handler, request: object, replyTo: number | undefined): Promise<void> {
    let reply: object | undefined;
    try {
      reply = await handler(request as never, this);
    } catch (thrown) {
      reply = { failure: failureOf(thrown) };
    }
    if (replyTo !== undefined) this.tell({ ...reply, replyTo });
  }
}

interface PromiseCallbacks {
  resolve(reply: never): void;
  reject(error: Error): void;
}
