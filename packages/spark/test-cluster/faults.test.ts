import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { GBTClassifier, IsotonicRegression, type Estimator } from 'kindling-ml';
import { rolldown } from 'rolldown';
import { beforeAll, expect, test } from 'vitest';
import { embed } from '../../../tools/build/embed.ts';
import { SOURCE_CONDITIONS } from '../../../tools/build/workspace.ts';
import { spark, type SparkDataset } from '../src/index.ts';
import { SMALL, ask, scratchFolder, sharedCluster } from './cluster.ts';
import { crash, greetings, positions, spin, whereabouts } from './tasks.ts';
import source from './tasks.ts?bundle';

const folder = scratchFolder();
const PATIENTLY = { timeout: 60_000, interval: 200 };
let data: SparkDataset;

/** Each live process, with its parent. */
function processes(): Map<number, number> {
  const lines = String(execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=']))
    .trim()
    .split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/)).filter(([, , state]) => !state.startsWith('Z'));
  return new Map(rows.map(([pid, parent]) => [Number(pid), Number(parent)]));
}

function descendantsOf(pid: number, all = processes()): number[] {
  return [...all].flatMap(([child, parent]) => (parent === pid ? [child, ...descendantsOf(child, all)] : []));
}

async function expectToEnd(pids: number[]) {
  await expect.poll(() => pids.filter((pid) => processes().has(pid)), PATIENTLY).toEqual([]);
}

/** Fits twice, the second time killing one of the test's own processes at a step. */
async function expectRecovery(estimator: Estimator, victim: 'worker' | 'executor', step: number) {
  const expected = await estimator.fit(data);
  const pid = (await ask(data, whereabouts))[1][victim];
  expect(descendantsOf(process.pid)).toContain(pid);
  let steps = 0;
  const model = await estimator.fit(data, {
    onProgress: () => ++steps === step && process.kill(pid, 'SIGKILL'),
  });
  expect(steps).toBeGreaterThan(step);
  expect(model.toJSON()).toEqual(expected.toJSON());
  expect((await ask(data, whereabouts))[1][victim]).not.toBe(pid);
}

beforeAll(async () => {
  data = await (
    await sharedCluster()
  ).sql(
    'SELECT array(sin(id), sin(id * 1.7)) features, double(sin(id) + sin(id * 1.7) > sin(id * 2.9)) label FROM range(5000)',
  );
});

test('killing a worker between two exchanges gives the same model', () =>
  expectRecovery(new IsotonicRegression(), 'worker', 1));

test('killing an executor in mid-fit gives the same model', async () => {
  await expectRecovery(new GBTClassifier({ maxIter: 10, subsamplingRate: 0.7 }), 'executor', 5);
  // Later tests need both executors, and Spark takes a while to replace one.
  const executors = async () => {
    data.unpersist();
    return new Set((await ask(data, whereabouts)).map(({ executor }) => executor)).size;
  };
  await expect.poll(executors, { ...PATIENTLY, timeout: 120_000 }).toBe(2);
});

test('a task that always kills its worker is given up', async () => {
  await expect(ask(data, crash)).rejects.toMatchObject({
    code: 'WORKER_FAILED',
    message: expect.stringContaining('failed 4 times'),
  });
});

test('cancelling ends the workers, even in the middle of a task, and the data stays usable', async () => {
  const workers = (await ask(data, whereabouts)).map(({ worker }) => worker);
  const controller = new AbortController();
  const partitions = await data.engine.open(data, {
    columns: [],
    tasks: { source },
    signal: controller.signal,
  });
  const endless = partitions.aggregate(spin, undefined);
  setTimeout(() => controller.abort(), 200);
  await expect(endless).rejects.toMatchObject({ code: 'CANCELLED' });
  await expectToEnd(workers);
  expect(await data.count()).toBe(5000);
});

test('many partitions merge in a tree, in row order, and close ends every process', async () => {
  const before = descendantsOf(process.pid);
  const cluster = await spark({ master: 'local[2]', conf: SMALL, partitions: 10 });
  const rows = await cluster.sql('SELECT id FROM range(0, 25, 1, 3)');
  const partitions = await cluster.open(rows, { columns: [], tasks: { source } });
  const indices = [...Array(10).keys()];
  const edge = (index: number) => Math.floor(2.5 * index);
  expect(await partitions.aggregate(positions, undefined)).toEqual(
    indices.map((i) => [i, edge(i), edge(i + 1) - edge(i)]),
  );
  expect(await partitions.exchange(greetings, undefined)).toEqual(
    indices.flatMap((to) => indices.map((from) => `${from}>${to}`)),
  );
  const submit = descendantsOf(process.pid).filter(
    (pid) => !before.includes(pid) && processes().get(pid) === process.pid,
  );
  const started = submit.flatMap((pid) => [pid, ...descendantsOf(pid)]);
  expect(started.length).toBeGreaterThan(10);
  await cluster.close();
  await expectToEnd(started);
  await expect(rows.count()).rejects.toThrow('has been closed');
});

test('a missing Node is named, and the death of the calling program ends Spark', async () => {
  const program = join(folder, 'caller.mjs');
  const build = await rolldown({
    input: join(import.meta.dirname, 'caller.ts'),
    plugins: [embed()],
    resolve: { conditionNames: SOURCE_CONDITIONS },
  });
  await build.write({ dir: folder, entryFileNames: 'caller.mjs', chunkFileNames: '[hash].mjs' });
  const options = { master: 'local[1]', conf: SMALL, node: join(folder, 'node') };
  const caller = spawn(process.execPath, [program, JSON.stringify(options)], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [said] = await once(caller.stdout, 'data');
  const started = descendantsOf(caller.pid!);
  caller.kill('SIGKILL');
  expect(String(said)).toMatch(/^NODE_MISSING The executors need Node 20.19 or later, .* nodejs.org/);
  expect(started.length).toBeGreaterThan(1);
  await expectToEnd(started);
});
