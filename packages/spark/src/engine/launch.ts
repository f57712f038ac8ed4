import type { ChildProcess } from 'node:child_process';
import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import batches from '../python/kindling_batches.py?text';
import bridge from '../python/kindling_bridge.py?text';
import columns from '../python/kindling_columns.py?text';
import executor from '../python/kindling_executor.py?text';
import jobs from '../python/kindling_jobs.py?text';
import sources from '../python/kindling_sources.py?text';
import wire from '../python/kindling_wire.py?text';
// Models load the code for their `evaluate` on demand, and a worker only scores with them.
import worker from '../worker/main.ts?eager';
import type { SparkOptions, SparkSettings } from './options.ts';

const { spawn } = process.getBuiltinModule('node:child_process');
const fs = process.getBuiltinModule('node:fs');
const { delimiter, dirname, join, resolve } = process.getBuiltinModule('node:path');

export const LOOPBACK: string = '127.0.0.1';
const LOG_LINES_SHOWN = 12;
const INSTALL =
  '"micromamba create -n spark -c conda-forge pyspark=4.1.2 openjdk=17 pyarrow pandas" installs all that is needed';

const FILES: Readonly<Record<string, string>> = {
  'kindling_batches.py': batches,
  'kindling_bridge.py': bridge,
  'kindling_columns.py': columns,
  'kindling_executor.py': executor,
  'kindling_jobs.py': jobs,
  'kindling_sources.py': sources,
  'kindling_wire.py': wire,
  'kindling_worker.cjs': `${worker}\nbundle.main();`,
};

function isProgram(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

function onPath(name: string, path: string = ''): string | undefined {
  return path
    .split(delimiter)
    .map((folder) => resolve(folder, name))
    .find(isProgram);
}

/** Finds `spark-submit`, and the environment in which it finds Java and Python. */
export function findSpark({ sparkSubmit }: SparkOptions): { program: string; env: NodeJS.ProcessEnv } {
  const { SPARK_HOME, JAVA_HOME, PATH } = process.env;
  const named = sparkSubmit ?? (SPARK_HOME ? join(SPARK_HOME, 'bin', 'spark-submit') : undefined);
  const program = named ? resolve(named) : onPath('spark-submit', PATH);
  if (!program || !isProgram(program)) {
    const where = program ? `there is no program ${program}` : 'spark-submit is not on the PATH';
    throw new KindlingError(
      'SPARK_MISSING',
      `Spark was not found: ${where}. Set SPARK_HOME or the sparkSubmit option, or install it: ${INSTALL}.`,
    );
  }
  // A conda or virtual environment keeps its Java and Python beside spark-submit.
  const env = { ...process.env, PATH: [dirname(program), PATH].join(delimiter) };
  if (!(JAVA_HOME ? isProgram(join(JAVA_HOME, 'bin', 'java')) : onPath('java', env.PATH))) {
    const where = JAVA_HOME ? `JAVA_HOME is ${JAVA_HOME}, which has no bin/java` : 'java is not on the PATH';
    throw new KindlingError(
      'JAVA_MISSING',
      `Spark needs Java 17 or later, but ${where}. Set JAVA_HOME, or install it: ${INSTALL}.`,
    );
  }
  return { program, env };
}

function isOnThisMachine(master: string): boolean {
  return /^(local($|\[|-cluster\[)|spark:\/\/(localhost|127\.0\.0\.1):)/.test(master);
}

function settingsOf({ master, conf }: SparkOptions): SparkSettings {
  const [, executors, cores] = /^local-cluster\[\s*(\d+)\s*,\s*(\d+)/.exec(master) ?? [];
  return {
    'spark.app.name': 'Kindling',
    'spark.ui.enabled': false,
    'spark.ui.showConsoleProgress': false,
    'spark.sql.session.timeZone': 'UTC',
    // An executor whose workers are busy runs no task, and would be taken for idle.
    'spark.dynamicAllocation.enabled': false,
    // A worker stays where its task ran, so tasks must spread over all the executors.
    'spark.scheduler.minRegisteredResourcesRatio': 1,
    'spark.locality.wait': 0,
    'spark.shuffle.reduceLocality.enabled': false,
    ...(executors && { 'spark.cores.max': Number(executors) * Number(cores) }),
    ...(isOnThisMachine(master) && { 'spark.driver.host': LOOPBACK, 'spark.driver.bindAddress': LOOPBACK }),
    ...conf,
  };
}

function openLog(path: string): number {
  try {
    return fs.openSync(path, 'w');
  } catch (cause) {
    throw new KindlingError(
      'FILE_ACCESS',
      `Could not write the log ${quote(path)}. Choose another logFile.`,
      { cause },
    );
  }
}

/** Writes the job's files into `folder`, and submits it. The bridge calls back on `port` of the loopback address. */
export function submit(
  options: SparkOptions,
  job: { folder: string; log: string; port: number; secret: string },
): ChildProcess {
  const { program, env } = findSpark(options);
  for (const [name, text] of Object.entries(FILES)) fs.writeFileSync(join(job.folder, name), text);
  const settings = Object.entries(settingsOf(options)).flatMap(([key, value]) => [
    '--conf',
    `${key}=${value}`,
  ]);
  const bridgeFile = join(job.folder, 'kindling_bridge.py');
  // A file, unlike a pipe, lets Spark shut down in good order after this program has died.
  const log = openLog(job.log);
  try {
    return spawn(program, ['--master', options.master, '--deploy-mode', 'client', ...settings, bridgeFile], {
      stdio: ['ignore', log, log],
      env: {
        ...(isOnThisMachine(options.master) && { SPARK_LOCAL_IP: LOOPBACK }),
        ...env,
        KINDLING_BRIDGE_PORT: String(job.port),
        KINDLING_BRIDGE_SECRET: job.secret,
      },
    });
  } finally {
    fs.closeSync(log);
  }
}

/** The end of Spark's output, without its chatter and its stack frames. */
export function logTail(log: string): string {
  const text = fs.existsSync(log) ? fs.readFileSync(log, 'utf8') : '';
  const lines = text.split('\n').filter((line) => line.trim() && !/^\s+(at |\.\.\. )| INFO /.test(line));
  return lines.slice(-LOG_LINES_SHOWN).join('\n');
}
