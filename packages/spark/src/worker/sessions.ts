import {
  requireColumn,
  type Exchange,
  type Partition,
  type Schema,
  type Table,
  type Task,
  type TaskModule,
} from '@kindling-ml/core';
import { sliceRows } from '@kindling-ml/core/internal';
import { joinBatches, toBatch } from '../wire/batches.ts';
import { lost, type Link } from '../wire/link.ts';
import type { Command } from '../wire/protocol.ts';
import { connect, type Address } from '../wire/sockets.ts';
import { decodeValue, encodeValue } from '../wire/values.ts';
import { DerivedTables } from './derived-tables.ts';

type AnyTask = Task<unknown, unknown> & Exchange<unknown, unknown, unknown>;
type Tasks = ReadonlyMap<string, AnyTask>;

interface Session {
  readonly partition: Partition;
  readonly schema: Schema;
  tasks?: Tasks;
  /** What other workers have delivered, by box and then by sender. */
  readonly boxes: Uint8Array[][];
}

async function loadTasks(module: TaskModule): Promise<Tasks> {
  const exported: object =
    'url' in module
      ? await import(/* @vite-ignore */ module.url)
      : new Function(`${module.source}\nreturn bundle;`)();
  const tasks = Object.values(exported).filter((task): task is AnyTask => typeof task?.merge === 'function');
  return new Map(tasks.map((task) => [task.name, task]));
}

function emptyBox(box: Uint8Array[]): unknown[] {
  return Object.values(box.splice(0)).map((bytes) => decodeValue(bytes));
}

/** Carries out commands on one partition's rows. */
export class Sessions {
  readonly #tables: DerivedTables;
  readonly #secret: string;
  readonly #sessions = new Map<number, Session>();
  readonly #modules = new Map<string, Tasks>();
  readonly #peers = new Map<string, Link>();

  constructor(table: Table, secret: string) {
    this.#tables = new DerivedTables(table);
    this.#secret = secret;
  }

  readonly obey = async (command: Command): Promise<object | undefined> => {
    if (command.type === 'count') return { numRows: this.#tables.follow(command).numRows };
    if (command.type === 'open') return this.#open(command);
    if (command.type === 'close') return void this.#sessions.delete(command.session);
    const session = this.#sessions.get(command.session);
    if (!session) throw lost('a worker no longer held the data');
    if (command.type === 'rows')
      return toBatch(sliceRows(session.partition, command.start, command.end), session.schema);
    if (command.type !== 'deliver') return this.#call(session, command);
    (session.boxes[command.box] ??= [])[command.from] = command.blobs[0];
    return undefined;
  };

  async #open(command: Command & { type: 'open' }): Promise<undefined> {
    const { session, index, firstRow, schema, tasks: module } = command;
    const table = 'steps' in command ? this.#tables.follow(command) : joinBatches([command], schema);
    const columns = new Map(schema.map(({ name }) => [name, requireColumn(table, name)]));
    const partition = { numRows: table.numRows, firstRow, columns, index, state: new Map() };
    const opened: Session = { partition, schema, boxes: [] };
    this.#sessions.set(session, opened);
    if (!module) return;
    // A module is kept, so that its kernels stay compiled and its code warm.
    const key = 'url' in module ? module.url : module.source;
    if (!this.#modules.has(key)) this.#modules.set(key, await loadTasks(module));
    opened.tasks = this.#modules.get(key);
  }

  async #call(
    { partition, tasks, boxes }: Session,
    command: Extract<Command, { task: string }>,
  ): Promise<object | undefined> {
    const task = tasks?.get(command.task);
    if (!task) throw new Error(`The task module does not export a task named "${command.task}".`);
    const input = command.type === 'merge' ? undefined : decodeValue(command.blobs[0]);
    const deliver = (to: Address, box: number, value: unknown): Promise<void> =>
      this.#ask(to, {
        type: 'deliver',
        session: command.session,
        box,
        from: partition.index,
        blobs: [encodeValue(value)],
      });
    if (command.type === 'send') {
      const parcels = task.send(partition, input, command.peers.length);
      await Promise.all(command.peers.map((peer, i) => deliver(peer, 0, parcels[i])));
      return undefined;
    }
    let sum: unknown;
    if (command.type === 'run') sum = task.run(partition, input);
    else if (command.type === 'receive') sum = task.receive(partition, emptyBox(boxes[0]), input);
    else sum = emptyBox(boxes[command.depth]).reduce((a, b) => task.merge(a, b));
    if (!command.to) return { blobs: [encodeValue(sum)] };
    await deliver(command.to, command.depth + 1, sum);
    return undefined;
  }

  async #ask(peer: Address, request: object): Promise<void> {
    const key = `${peer.host} ${peer.port}`;
    let link = this.#peers.get(key);
    if (!link?.isOpen) this.#peers.set(key, (link = await connect(peer, this.#secret)));
    await link.ask(request);
  }
}
