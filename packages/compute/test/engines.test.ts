import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { automatic, inline, threads } from '../src/index.ts';
import * as tasks from './tasks.ts';
import source from './tasks.ts?bundle';

const range = (length) => Array.from({ length }, (_, i) => i);

async function open(engine, x, request = {}) {
  const partitions = await engine.open(DataFrame.fromColumns({ x }), {
    columns: ['x'],
    tasks: { source },
    ...request,
  });
  onTestFinished(() => partitions.close());
  return partitions;
}

describe.each([
  ['inline', (ways) => inline({ partitions: ways })],
  ['threads', (ways) => threads({ workers: ways })],
])('%s', (_, engine) => {
  test('every row is seen once, in order, with its number', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.integer(), { maxLength: 20 }),
        fc.integer({ min: 1, max: 4 }),
        async (x, ways) => {
          const partitions = await open(engine(ways), x);
          expect(await partitions.aggregate(tasks.rows, null)).toEqual(x.map((value, row) => [row, value]));
        },
      ),
      { numRuns: 30 },
    );
  });

  test('a column in shared memory is read whole', async () => {
    const partitions = await open(engine(3), range(50_000));
    expect(
      (await partitions.aggregate(tasks.rows, null)).filter(([row, x], i) => row === i && x === i),
    ).toHaveLength(50_000);
  });

  test('state lasts from pass to pass, and is not shared between openings', async () => {
    const [first, second] = [await open(engine(2), range(4)), await open(engine(2), range(4))];
    await first.aggregate(tasks.visits, null);
    expect(await first.aggregate(tasks.visits, null)).toEqual([2, 2]);
    expect(await second.aggregate(tasks.visits, null)).toEqual([1, 1]);
  });

  test('an exchange delivers each parcel to its partition, in row order', async () => {
    const partitions = await open(engine(3), range(7));
    expect(await partitions.exchange(tasks.byRemainder, null)).toEqual([
      [0, 3, 6],
      [1, 4],
      [2, 5],
    ]);
  });

  test('one large parcel can go to every partition', async () => {
    const partitions = await open(engine(3), range(30_000));
    expect(await partitions.exchange(tasks.broadcast, null)).toEqual([30_000, 30_000, 30_000]);
  });

  test('of two faults in the data, the earlier row is named', async () => {
    const partitions = await open(engine(3), [0, 1, 2, null, null, 5]);
    await expect(partitions.aggregate(tasks.check, null)).rejects.toMatchObject({
      code: 'INVALID_LABEL',
      message: expect.stringContaining('row 4'),
    });
  });

  test('closed partitions refuse work', async () => {
    const partitions = await open(engine(2), range(4));
    partitions.close();
    await expect(partitions.aggregate(tasks.rows, null)).rejects.toThrow('closed');
  });

  test('rows that live elsewhere are refused', async () => {
    const remote = { schema: [], engine: { name: 'cluster' } };
    await expect(engine(1).open(remote, { columns: [], tasks: { source } })).rejects.toThrow(
      'cluster engine',
    );
  });
});

describe('the pool', () => {
  const engine = threads({ workers: 2 });

  test('a worker that dies rejects the pass, and is replaced for the next fit', async () => {
    const doomed = await open(engine, range(4));
    await expect(doomed.aggregate(tasks.exit, null)).rejects.toMatchObject({
      code: 'WORKER_FAILED',
      message: expect.stringContaining('code 3'),
    });
    await expect(doomed.aggregate(tasks.check, null)).rejects.toMatchObject({ code: 'WORKER_FAILED' });
    expect(await (await open(engine, range(4))).aggregate(tasks.check, null)).toBe(4);
  });

  test('a bug in a task rejects the pass and spares the worker', async () => {
    const partitions = await open(engine, range(4));
    await expect(partitions.aggregate(tasks.fault, null)).rejects.toThrow('JSON');
    expect(await partitions.aggregate(tasks.check, null)).toBe(4);
  });

  test('cancelling stops a pass that would never end, and the pool goes on', async () => {
    const controller = new AbortController();
    const pass = (await open(engine, range(4), { signal: controller.signal })).aggregate(tasks.spin, null);
    setTimeout(() => controller.abort(), 20);
    await expect(pass).rejects.toMatchObject({ code: 'CANCELLED' });
    expect(await (await open(engine, range(4))).aggregate(tasks.check, null)).toBe(4);
  });

  test('cancelling one fit leaves another on the same columns alone', async () => {
    const data = DataFrame.fromColumns({ x: range(4) });
    const controller = new AbortController();
    const request = { columns: ['x'], tasks: { source } };
    const [cancelled, kept] = await Promise.all([
      engine.open(data, { ...request, signal: controller.signal }),
      engine.open(data, request),
    ]);
    const pass = cancelled.aggregate(tasks.check, null);
    controller.abort();
    await expect(pass).rejects.toMatchObject({ code: 'CANCELLED' });
    expect(await kept.aggregate(tasks.check, null)).toBe(4);
    kept.close();
  });

  test('tasks load from a module URL', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'kindling-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'tasks.mjs');
    writeFileSync(
      file,
      "export const count = { name: 'count', run: (part) => part.numRows, merge: (a, b) => a + b };",
    );
    const partitions = await open(engine, range(5), { tasks: { url: pathToFileURL(file).href } });
    expect(await partitions.aggregate({ name: 'count', merge: (a, b) => a + b }, null)).toBe(5);
    await expect(open(engine, range(5), { tasks: { url: `${pathToFileURL(file)}.absent` } })).rejects.toThrow(
      'tasks.mjs.absent',
    );
  });
});

test('the automatic engine uses workers only when the work pays for them', async () => {
  const whereIsIt = async (costPerValue) =>
    (await open(automatic(), range(1000), { costPerValue })).constructor.name;
  expect(await whereIsIt(5)).toBe('InlinePartitions');
  expect(await whereIsIt(1e6)).toBe('ThreadPartitions');
});

test.each([{ workers: 0 }, { workers: 1.5 }, { worker: 2 }, 2])('threads refuses %j', (options) => {
  expect(() => threads(options)).toThrow(/workers/);
});
