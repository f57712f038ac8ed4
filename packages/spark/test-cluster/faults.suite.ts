import { join } from 'node:path';
import { GBTClassifier, IsotonicRegression, type Estimator } from 'kindling-ml';
import { beforeAll, expect, test } from 'vitest';
import type { SparkDataset } from '../src/index.ts';
import { ask, readParts, scratchFolder, sharedCluster } from './cluster.ts';
import { descendantsOf, expectToEnd } from './processes.ts';
import { crash, dieWhenCalled, spin, whereabouts } from './tasks.ts';
import source from './tasks.ts?bundle';

const folder = scratchFolder();
let data: SparkDataset;

/** Fits twice, the second time killing one of the test's own processes at a step. */
async function expectRecovery(estimator: Estimator, victim: 'worker' | 'executor', step: number) {
  const expected = await estimator.fit(data);
  const pid = (await ask(data, whereabouts))[1][victim];
  // The parent process has started the cluster.
  expect(descendantsOf(process.ppid)).toContain(pid);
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

test('a write that loses a worker is made again, with every row once', async () => {
  const expected = (await data.select('label').take(5000)).toRows();
  const before = await ask(data, whereabouts);
  await ask(data, dieWhenCalled);
  await (await sharedCluster()).write(data.select('label'), join(folder, 'labels.csv'));
  expect((await ask(data, whereabouts))[1].worker).not.toBe(before[1].worker);
  expect(await readParts(join(folder, 'labels.csv'))).toEqual(expected);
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

test('killing an executor in mid-fit gives the same model, but rows that cannot be had again are refused', async () => {
  const fleeting = await (
    await sharedCluster()
  ).sql("SELECT reflect('java.lang.Math', 'random') draw FROM range(0, 10, 1, 2)");
  // Each executor keeps the shuffle file of one half, and the half that is lost must be drawn again.
  await fleeting.count();
  fleeting.unpersist();
  await expectRecovery(new GBTClassifier({ maxIter: 10, subsamplingRate: 0.7 }), 'executor', 5);
  await expect(fleeting.count()).rejects.toMatchObject({
    code: 'DATA_CHANGED',
    message: expect.stringContaining('Read the data again'),
  });
});

test('closing the cluster ends the driver, the executors and the workers', async () => {
  const remote = (await ask(data, whereabouts)).flatMap(({ worker, executor }) => [worker, executor]);
  const driver = descendantsOf(process.pid);
  expect(driver.length).toBeGreaterThan(1);
  await (await sharedCluster()).close();
  await expectToEnd([...driver, ...remote]);
  await expect(data.count()).rejects.toThrow('has been closed');
});
