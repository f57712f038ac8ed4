import { BLOCKED_BY_POLICY, type Reply, type Request } from './protocol.ts';
import workerSource from './worker.ts?bundle';

/** A worker thread or a Web Worker. */
export interface Thread {
  post(request: Request, transfer: ArrayBuffer[]): void;
  /** Whether the thread should keep the process alive. */
  hold(isBusy: boolean): void;
  stop(): void;
}

export interface ThreadListener {
  onReply(reply: Reply): void;
  onDeath(reason: string): void;
}

export function coreCount(): number {
  return (
    globalThis.process?.getBuiltinModule?.('node:os').availableParallelism() ??
    globalThis.navigator?.hardwareConcurrency ??
    1
  );
}

/** Left alone, V8 enlarges a worker's space for new objects over hundreds of fits, and dead buffers wait there longer. */
const HEAP = { maxYoungGenerationSizeMb: 6 };

function startNodeThread({ onReply, onDeath }: ThreadListener): Thread {
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  const script = `${workerSource}\nbundle.serve(process.getBuiltinModule('node:worker_threads').parentPort);`;
  // The parent's loaders and flags are no use to a script that imports nothing, and slow its start.
  const worker = new Worker(script, { eval: true, execArgv: [], name: 'kindling', resourceLimits: HEAP });
  worker.on('message', onReply);
  worker.on('error', (error) => onDeath(String(error)));
  worker.on('messageerror', (error) => onDeath(String(error)));
  worker.on('exit', (code) => onDeath(`it exited with code ${code}`));
  worker.unref();
  return {
    post: (request, transfer) => worker.postMessage(request, transfer),
    hold: (isBusy) => (isBusy ? worker.ref() : worker.unref()),
    stop: () => void worker.terminate(),
  };
}

let webWorkerUrl: string | undefined;

function startWebWorker({ onReply, onDeath }: ThreadListener): Thread {
  webWorkerUrl ??= URL.createObjectURL(
    new Blob([workerSource, '\nbundle.serve(self);'], { type: 'text/javascript' }),
  );
  const worker = new Worker(webWorkerUrl, { name: 'kindling' });
  worker.onmessage = (event: MessageEvent<Reply>): void => onReply(event.data);
  worker.onerror = (event: ErrorEvent): void => onDeath(event.message ?? BLOCKED_BY_POLICY);
  worker.onmessageerror = (): void => onDeath('its reply could not be read');
  return {
    post: (request, transfer) => worker.postMessage(request, transfer),
    hold: () => undefined,
    stop: () => worker.terminate(),
  };
}

export function startThread(listener: ThreadListener): Thread {
  return typeof globalThis.process?.getBuiltinModule === 'function'
    ? startNodeThread(listener)
    : startWebWorker(listener);
}
