import type { ChildProcess } from 'node:child_process';
import { KindlingError } from '@kindling-ml/core';
import { cancellation, throwIfCancelled } from '@kindling-ml/core/internal';
import { isLost, type Link } from '../wire/link.ts';
import { listen, newSecret, type Listener } from '../wire/sockets.ts';
import { LOOPBACK, findSpark, logTail, submit } from './launch.ts';
import type { SparkOptions } from './options.ts';
import { Switchboard } from './switchboard.ts';

const fs = process.getBuiltinModule('node:fs');
const { tmpdir } = process.getBuiltinModule('node:os');
const { join } = process.getBuiltinModule('node:path');

/** How long Spark gets to stop by itself. */
const STOP_MILLISECONDS = 20_000;
/** How long an application may have no executor before its user is told. */
const PATIENCE_MILLISECONDS = 30_000;
const LONGEST_TIMER = 2 ** 31 - 1;

/** A running Spark application: `spark-submit`, the Python bridge inside it, and the socket for its workers. */
export class Application {
  readonly options: SparkOptions;
  /** Private to this user, and removed at the end. */
  readonly folder: string = fs.mkdtempSync(join(tmpdir(), 'kindling-spark-'));
  readonly switchboard: Switchboard = new Switchboard();
  version: string = '';
  readonly #listeners: Listener[] = [];
  readonly #keepAlive: NodeJS.Timeout = setInterval(() => undefined, LONGEST_TIMER).unref();
  readonly #running = new Set<(error: Error) => void>();
  #child: ChildProcess | undefined;
  #exited: Promise<unknown> = Promise.resolve();
  #bridge: Link | undefined;
  #end: KindlingError | undefined;
  #lastId: number = 0;

  private constructor(options: SparkOptions) {
    this.options = options;
  }

  static async start(options: SparkOptions): Promise<Application> {
    throwIfCancelled(options.signal);
    findSpark(options);
    const application = new Application(options);
    options.signal?.addEventListener('abort', application.#abort);
    try {
      await application.run(() => application.#start());
      return application;
    } catch (error) {
      await application.close();
      throw error;
    }
  }

  /** A number that nothing else in this application has. */
  nextId(): number {
    return ++this.#lastId;
  }

  /** Keeps the program alive during `work`, and rejects at once if the signal fires or the application ends. */
  run<Result>(work: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    if (this.#end) return Promise.reject(this.#end);
    if (signal?.aborted) return Promise.reject(cancellation(signal));
    return new Promise((resolve, reject) => {
      const settle =
        <Value>(finish: (value: Value) => void) =>
        (value: Value): void => {
          signal?.removeEventListener('abort', cancel);
          this.#running.delete(fail);
          if (this.#running.size === 0) this.#keepAlive.unref();
          finish(value);
        };
      const fail = settle<Error>(reject);
      const cancel = (): void => fail(cancellation(signal as AbortSignal));
      signal?.addEventListener('abort', cancel);
      this.#running.add(fail);
      this.#keepAlive.ref();
      work().then(settle(resolve), fail);
    });
  }

  /** Asks the bridge to run a Spark job, which the signal cancels. */
  async ask<Reply extends object>(request: object, signal?: AbortSignal): Promise<Reply> {
    const bridge = this.#bridge as Link;
    const job = String(this.nextId());
    const cancel = (): void => bridge.tell({ type: 'cancel', target: job });
    signal?.addEventListener('abort', cancel);
    try {
      return await this.run(() => bridge.ask<Reply>({ ...request, job }), signal);
    } catch (error) {
      if (!isLost(error) || bridge.isOpen) throw error;
      this.#stop(this.#failure('Spark stopped unexpectedly'));
      throw this.#end;
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
  }

  async close(): Promise<void> {
    this.#stop(
      new KindlingError('INVALID_ARGUMENT', 'This Spark cluster has been closed. Call spark() again.'),
    );
    this.#child?.ref();
    await this.#exited;
  }

  readonly #abort = (): void => this.#stop(cancellation(this.options.signal as AbortSignal));

  get #log(): string {
    return this.options.logFile ?? join(this.folder, 'spark.log');
  }

  async #start(): Promise<void> {
    const { node, partitions, port = 0 } = this.options;
    this.#bridge = await this.#launch();
    const { version, host, bindAddress } = await this.ask<Record<string, string>>({ type: 'start' });
    this.version = version;
    const secret = newSecret();
    const listener = await listen({ host: bindAddress, port }, secret, this.switchboard.answer).catch(
      (cause) => {
        throw new KindlingError(
          'SPARK_FAILED',
          `Could not listen for the workers on ${bindAddress} (${cause.message}). Set another port, or spark.driver.bindAddress.`,
          { cause },
        );
      },
    );
    this.#listeners.push(listener);
    const nodes = node ? [node] : [process.execPath, 'node'];
    await this.ask({ type: 'configure', driver: { host, port: listener.port }, secret, nodes, partitions });
    setTimeout(() => void this.#warnIfStarved().catch(() => undefined), PATIENCE_MILLISECONDS).unref();
  }

  /** Spark waits for ever for a cluster that has no room, and says so only in its log. */
  async #warnIfStarved(): Promise<void> {
    const { hasExecutors } = await this.ask<{ hasExecutors: boolean }>({ type: 'census' });
    if (hasExecutors) return;
    console.warn(
      `Warning: ${this.options.master} has given this application no executor yet, and Spark is waiting for one. Check that a worker is free, and has the spark.executor.memory and spark.executor.cores that were asked for.`,
    );
  }

  async #launch(): Promise<Link> {
    const secret = newSecret();
    let greet: (link: Link) => void;
    const greeted = new Promise<Link>((resolve) => (greet = resolve));
    const listener = await listen({ host: LOOPBACK, port: 0 }, secret, (_, link) => void greet(link));
    this.#listeners.push(listener);
    if (this.#end) {
      listener.close();
      throw this.#end;
    }
    const child = submit(this.options, { folder: this.folder, log: this.#log, port: listener.port, secret });
    this.#child = child;
    child.unref();
    this.#exited = new Promise((resolve) => child.on('exit', resolve).on('error', resolve)).then(() => {
      this.#child = undefined;
      this.#stop(this.#failure(this.version ? 'Spark stopped unexpectedly' : 'Spark did not start'));
      this.#removeFolder();
    });
    return greeted;
  }

  #failure(what: string): KindlingError {
    return new KindlingError('SPARK_FAILED', `${what}. The end of its output:\n${logTail(this.#log)}`);
  }

  /** The bridge and every worker end by themselves when their connections close. */
  #stop(reason: KindlingError): void {
    if (this.#end) return;
    this.#end = reason;
    this.options.signal?.removeEventListener('abort', this.#abort);
    for (const fail of this.#running) fail(reason);
    clearInterval(this.#keepAlive);
    for (const listener of this.#listeners) listener.close();
    const child = this.#child;
    if (!child) return this.#removeFolder();
    if (!this.version) child.kill();
    setTimeout(() => child.kill('SIGKILL'), STOP_MILLISECONDS).unref();
  }

  #removeFolder(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
