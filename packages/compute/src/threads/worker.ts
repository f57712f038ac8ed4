// What runs inside a worker. It is bundled into a string, so that no file has to be found at run time.
import type { Column, Exchange, Partition, Task, TaskModule } from '@kindling-ml/core';
import { buffersOf, untouched } from '@kindling-ml/core/internal';
import { claimChunks, type RowJob } from './chunks.ts';
import {
  BLOCKED_BY_POLICY,
  transferables,
  type Command,
  type Failure,
  type Reply,
  type Request,
} from './protocol.ts';

type AnyTask = Task<unknown, unknown> & Exchange<unknown, unknown, unknown> & RowJob<unknown>;

interface Port {
  postMessage(reply: Reply, transfer?: ArrayBuffer[]): void;
  addEventListener(type: 'message', listener: (event: { data: Request }) => void): void;
}

interface Placed {
  readonly column: Column;
  readonly ballast: object;
}

const modules = new Map<number, Promise<Map<string, AnyTask>>>();
const placements = new Map<number, Placed>();
const sessions = new Map<number, { tasks: Map<string, AnyTask>; partitions: Partition[] }>();

function held<Value>(map: Map<number, Value>, id: number): Value {
  const value = map.get(id);
  if (value === undefined) throw new Error('The worker no longer holds this data.');
  return value;
}

/** The `bundle` that a script sets. A Web Worker loads it as a blob, so that a page need not allow `eval`. */
function runScript(source: string): object {
  const scope = globalThis as { importScripts?(url: string): void; loadedTasks?: object };
  if (!scope.importScripts || globalThis.process) return new Function(`${source}\nreturn bundle;`)();
  const script = `self.loadedTasks = (() => {${source}\nreturn bundle;})();`;
  const url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
  try {
    scope.importScripts(url);
    return scope.loadedTasks as object;
  } catch (error) {
    throw (error as Error).name === 'NetworkError' ? new Error(BLOCKED_BY_POLICY) : error;
  } finally {
    URL.revokeObjectURL(url);
  }
}

async function load(tasks: TaskModule): Promise<Map<string, AnyTask>> {
  const exported: object =
    'url' in tasks ? await import(/* @vite-ignore */ tasks.url) : runScript(tasks.source);
  const found = Object.values(exported).filter(
    (task): task is AnyTask => typeof (task?.merge ?? task?.prepare) === 'function',
  );
  return new Map(found.map((task) => [task.name, task]));
}

function call({
  session,
  task: name,
  step,
  input,
  count,
  parcels = [],
}: Command & { type: 'call' }): unknown[] {
  const { tasks, partitions } = held(sessions, session);
  const task = tasks.get(name);
  if (!task) throw new Error(`The task module does not export a task named "${name}".`);
  return partitions.map((partition, position) => {
    if (step === 'send') return task.send(partition, input, count);
    return step === 'run' ? task.run(partition, input) : task.receive(partition, parcels[position], input);
  });
}

/**
 * V8 leaves shared memory out of the total that triggers a collection, so a worker would keep released columns
 * alive. An ordinary buffer of their size, which is never touched and so takes no memory, makes them count.
 */
function withBallast(column: Column): Placed {
  const shared = buffersOf(column).filter(({ buffer }) => !(buffer instanceof ArrayBuffer));
  return { column, ballast: untouched(shared.reduce((sum, { byteLength }) => sum + byteLength, 0)) };
}

async function obey(command: Command): Promise<unknown[] | undefined> {
  if (command.type === 'call') return call(command);
  if (command.type === 'load') {
    const tasks = load(command.tasks);
    modules.set(command.module, tasks);
    await tasks;
  } else if (command.type === 'help') {
    const job = (await held(modules, command.module)).get(command.job) as RowJob<unknown>;
    claimChunks(job, command.input, command.chunks);
    // Ballast, as for a placed column.
    untouched(command.sharedBytes);
  } else if (command.type === 'place') {
    placements.set(command.placement, withBallast(command.column));
  } else if (command.type === 'open') {
    const partitions = command.partitions.map((plan) => ({
      ...plan,
      columns: new Map(plan.columns.map(([name, id]) => [name, held(placements, id).column])),
      state: new Map(),
    }));
    sessions.set(command.session, { tasks: await held(modules, command.module), partitions });
  } else {
    sessions.delete(command.session);
    for (const id of command.placements) placements.delete(id);
  }
  return undefined;
}

function failureOf(thrown: unknown): Failure {
  const error = (thrown instanceof Error ? thrown : new Error(String(thrown))) as Error & { code?: string };
  return {
    code: error.name === 'KindlingError' ? error.code : undefined,
    message: error.message,
    stack: error.stack,
  };
}

/**
 * V8 compiles loops over typed arrays on the bet that no buffer is ever transferred, and throws them all away
 * when one is. Losing the bet at once spares a worker's second fit from compiling everything again.
 */
function forfeitAttachedBuffers(): void {
  const buffer = new ArrayBuffer(1);
  structuredClone(buffer, { transfer: [buffer] });
}

/** Answers requests from a port, strictly in order. */
export function serve(port: Port): void {
  forfeitAttachedBuffers();
  let queue = Promise.resolve();
  port.addEventListener('message', ({ data: request }) => {
    const { id } = request;
    queue = queue.then(async () => {
      try {
        const results = await obey(request);
        if (id !== undefined) port.postMessage({ id, results }, [...transferables(results)]);
      } catch (thrown) {
        // A command without an id has nobody to tell; the `open` that depends on it fails instead.
        if (id !== undefined) port.postMessage({ id, failure: failureOf(thrown) });
      }
    });
  });
}
