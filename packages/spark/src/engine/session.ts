import {
  KindlingError,
  type Exchange,
  type Partitions,
  type Schema,
  type Task,
  type TaskModule,
} from '@kindling-ml/core';
import { cancellation, throwIfCancelled } from '@kindling-ml/core/internal';
import { isLost } from '../wire/link.ts';
import { decodeValue, encodeValue } from '../wire/values.ts';
import { CallLog, type Call } from './call-log.ts';
import type { Placement, Share } from './plan.ts';
import type { Worker } from './switchboard.ts';
import { inRowOrder } from './worker-group.ts';

/** The most sums that one process merges. With more partitions, workers merge in a tree. */
const FAN_IN = 8;

export interface SessionRequest {
  /** The columns to open. */
  readonly schema: Schema;
  readonly tasks?: TaskModule;
  readonly signal?: AbortSignal;
}

/** A session's workers, in row order, and the number by which they know it. */
export interface Seating {
  readonly session: number;
  readonly members: readonly (Worker & { readonly share: Share })[];
}

async function perform({ session, members }: Seating, { kind, task, input }: Call): Promise<Uint8Array[]> {
  let request: object = {
    type: kind === 'exchange' ? 'receive' : 'run',
    session,
    task,
    depth: 0,
    blobs: [input],
  };
  if (kind === 'exchange') {
    const peers = members.map(({ address }) => address);
    await inRowOrder(members.map(({ link }) => link.ask({ ...request, type: 'send', peers })));
  }
  let level = members;
  for (let depth = 1; level.length > FAN_IN; depth++) {
    const leaders = level.filter((_, i) => i % FAN_IN === 0);
    await inRowOrder(
      level.map(({ link }, i) => link.ask({ ...request, to: leaders[Math.floor(i / FAN_IN)].address })),
    );
    request = { type: 'merge', session, task, depth };
    level = leaders;
  }
  return (await inRowOrder(level.map(({ link }) => link.ask(request)))).map(({ blobs }) => blobs[0]);
}

/**
 * A dataset, open on the workers. Tasks keep state there and depend only on their arguments, so after a loss
 * the session is opened afresh and its calls are made again. All workers repeat them, which takes no longer
 * than one would, and gives an exchange all its senders.
 */
export class Session implements Partitions {
  readonly remote: boolean = true;
  numRows: number = 0;
  count: number = 0;
  readonly #placement: Placement;
  readonly #request: SessionRequest;
  readonly #log: CallLog;
  readonly #closing = new AbortController();
  #seating: Seating | undefined;
  /** The workers that have made every call in the log. */
  #upToDate: readonly Worker[] | undefined;

  private constructor(placement: Placement, request: SessionRequest) {
    const { application } = placement.group;
    this.#placement = placement;
    this.#request = request;
    this.#log = new CallLog(`${application.folder}/calls-${application.nextId()}`);
    placement.group.users += 1;
    request.signal?.addEventListener('abort', this.close);
  }

  static async open(placement: Placement, request: SessionRequest): Promise<Session> {
    throwIfCancelled(request.signal);
    const session = new Session(placement, request);
    try {
      await session.attempt(async () => undefined);
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  aggregate<Input, Sum>(task: Task<Input, Sum>, input: Input): Promise<Sum> {
    return this.#call('aggregate', task, input);
  }

  exchange<Input, Parcel, Sum>(task: Exchange<Input, Parcel, Sum>, input: Input): Promise<Sum> {
    return this.#call('exchange', task, input);
  }

  /** Runs `work` on workers that are up to date, and again if one is lost meanwhile. */
  async attempt<Result>(work: (seating: Seating) => Promise<Result>): Promise<Result> {
    const { signal } = this.#closing;
    try {
      return await this.#placement.group.attempt(async (workers) => {
        try {
          if (workers !== this.#upToDate) await this.#seat(workers);
          return await work(this.#seating as Seating);
        } catch (error) {
          // Some workers may have made the call, and others not.
          if (isLost(error)) this.#upToDate = undefined;
          throw error;
        }
      }, signal);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    }
  }

  readonly close = (): void => {
    if (this.#closing.signal.aborted) return;
    const { signal } = this.#request;
    const { group } = this.#placement;
    signal?.removeEventListener('abort', this.close);
    this.#closing.abort(
      signal?.aborted
        ? cancellation(signal)
        : new KindlingError('INVALID_ARGUMENT', 'These partitions have been closed. Open the data again.'),
    );
    this.#unseat();
    this.#log.close();
    group.users -= 1;
    if (signal?.aborted && group.users === 0) group.release();
  };

  async #call<Sum>(
    kind: Call['kind'],
    task: Pick<Task<unknown, Sum>, 'name' | 'merge'>,
    input: unknown,
  ): Promise<Sum> {
    const call = { kind, task: task.name, input: encodeValue(input) };
    const sums = await this.attempt((seating) => perform(seating, call));
    this.#closing.signal.throwIfAborted();
    this.#log.append(call);
    this.#placement.group.application.switchboard.rounds += 1;
    return sums.map((bytes) => decodeValue<Sum>(bytes)).reduce((a, b) => task.merge(a, b));
  }

  async #seat(workers: readonly Worker[]): Promise<void> {
    const { schema, tasks } = this.#request;
    this.#unseat();
    const shares = await this.#placement.shares(workers);
    this.#closing.signal.throwIfAborted();
    const filled = shares.filter(({ numRows }) => numRows > 0);
    const members = (filled.length > 0 ? filled : [shares[0]]).map((share) => ({
      ...workers[share.slot],
      share,
    }));
    const session = this.#placement.group.application.nextId();
    const seating = (this.#seating = { session, members });
    this.count = members.length;
    this.numRows = shares.reduce((sum, { numRows }) => sum + numRows, 0);
    await inRowOrder(
      members.map(({ link, share }, index) =>
        link.ask({
          type: 'open',
          session,
          index,
          firstRow: share.firstRow,
          schema,
          tasks,
          ...share.content(schema),
        }),
      ),
    );
    for (const call of this.#log) await perform(seating, call);
    this.#closing.signal.throwIfAborted();
    this.#upToDate = workers;
  }

  #unseat(): void {
    const { session, members = [] } = this.#seating ?? {};
    for (const { link } of members) link.tell({ type: 'close', session });
    this.#seating = this.#upToDate = undefined;
  }
}
