// A real standalone cluster on the loopback address: a master, and a worker that gives each application two executors.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { peerEnvironment } from '../bench/python.ts';

const LOOPBACK = '127.0.0.1';
/** For a JVM whose work is over before the optimising compiler, or checking Spark's classes, has paid for itself. */
export const QUICK_JVM: string =
  '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote';

const DEFAULTS = {
  'spark.executor.cores': 1,
  'spark.cores.max': 2,
  'spark.scheduler.minRegisteredResourcesRatio': 1,
  'spark.ui.showConsoleProgress': false,
  // Of the master's three servers, this one would take a fixed port.
  'spark.master.rest.enabled': false,
};

export interface Standalone {
  readonly master: string;
  stop(): Promise<void>;
}

/** The first group of `pattern`, once the daemon has logged it. */
function logged(daemon: ChildProcess, pattern: RegExp): Promise<string> {
  return new Promise((resolve, reject) => {
    let log = '';
    const read = (chunk: Buffer): void => {
      const found = pattern.exec((log += chunk));
      if (!found) return;
      daemon.stderr?.off('data', read).resume();
      resolve(found[1]);
    };
    daemon.stderr?.on('data', read);
    daemon.on('error', reject).on('exit', () => reject(new Error(`Spark's daemon stopped:\n${log}`)));
  });
}

/**
 * Starts the Spark beside `python`, and points this process and its children at it. Every application that they
 * submit gets `settings`.
 */
export async function startStandalone(
  python: string,
  settings: Readonly<Record<string, string | number | boolean>>,
): Promise<Standalone> {
  const folder = mkdtempSync(join(tmpdir(), 'kindling-standalone-'));
  const lines = Object.entries({ ...DEFAULTS, ...settings }).map((pair) => `${pair.join(' ')}\n`);
  writeFileSync(join(folder, 'spark-defaults.conf'), lines.join(''));
  Object.assign(process.env, peerEnvironment(python), {
    KINDLING_PYTHON: python,
    SPARK_CONF_DIR: folder,
    SPARK_LOCAL_IP: LOOPBACK,
    SPARK_DAEMON_JAVA_OPTS: QUICK_JVM,
  });
  delete process.env.SPARK_HOME;
  delete process.env.JAVA_HOME;

  const daemons: ChildProcess[] = [];
  const start = (name: string, ...args: string[]): ChildProcess => {
    const daemon = spawn(
      join(dirname(python), 'spark-class'),
      [`org.apache.spark.deploy.${name}`, '--host', LOOPBACK, '--port', '0', '--webui-port', '0', ...args],
      { stdio: ['ignore', 'ignore', 'pipe'] },
    );
    process.on('exit', () => daemon.kill());
    daemons.unshift(daemon);
    return daemon;
  };
  const stop = async (): Promise<void> => {
    for (const daemon of daemons) if (daemon.kill()) await once(daemon, 'exit');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    const master = await logged(start('master.Master'), /Starting Spark master at (\S+)\s/);
    const offer = ['--cores', '2', '--memory', '8g', '--work-dir', join(folder, 'work')];
    await logged(start('worker.Worker', ...offer, master), /(registered) with master/);
    return { master, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
