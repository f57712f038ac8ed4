// What needs an application of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { expect, onTestFinished, test, vi } from 'vitest';
import { embed } from '../../../tools/build/embed.ts';
import { SOURCE_CONDITIONS } from '../../../tools/build/workspace.ts';
import { spark } from '../src/index.ts';
import { scratchFolder } from './cluster.ts';
import { descendantsOf, expectToEnd } from './processes.ts';
import { greetings, positions } from './tasks.ts';
import source from './tasks.ts?bundle';

const folder = scratchFolder();

test('many partitions merge in a tree, in row order', async () => {
  const cluster = await spark({ master: 'local[2]', partitions: 10 });
  onTestFinished(() => cluster.close());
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
});

test('a cluster with no room for an executor is reported', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  using warn = vi.spyOn(console, 'warn').mockReturnValue();
  const cluster = await spark({
    master: process.env.KINDLING_SPARK_MASTER!,
    conf: { 'spark.executor.memory': '100g', 'spark.scheduler.minRegisteredResourcesRatio': 0 },
  });
  onTestFinished(() => cluster.close());
  vi.advanceTimersByTime(30_000).useRealTimers();
  await expect.poll(() => warn.mock.calls.join(), { timeout: 60_000 }).toContain('no executor yet');
});

test('a missing Node is named, and the death of the calling program ends Spark', async () => {
  const program = join(folder, 'caller.mjs');
  const build = await rolldown({
    input: join(import.meta.dirname, 'caller.ts'),
    plugins: [embed()],
    resolve: { conditionNames: SOURCE_CONDITIONS },
  });
  await build.write({ dir: folder, entryFileNames: 'caller.mjs', chunkFileNames: '[hash].mjs' });
  const options = { master: 'local[1]', node: join(folder, 'node') };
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
