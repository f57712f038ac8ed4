import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Task } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { write } from '@kindling-ml/io';
import { afterAll, expect } from 'vitest';
import { spark, type SparkCluster, type SparkDataset } from '../src/index.ts';
import source from './tasks.ts?bundle';

/** Short jobs on small data are over before the optimising compiler has paid for itself. */
export const QUICK_JVM = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
export const SMALL = {
  'spark.driver.memory': '768m',
  'spark.driver.extraJavaOptions': QUICK_JVM,
  'spark.executor.extraJavaOptions': QUICK_JVM,
  'spark.sql.shuffle.partitions': 2,
};

let shared: Promise<SparkCluster> | undefined;

/** Two executors, each a process of its own, for all the test files. It ends with the process that runs them. */
export function sharedCluster(): Promise<SparkCluster> {
  return (shared ??= spark({
    master: 'local-cluster[2,1,640]',
    conf: { ...SMALL, 'spark.executor.memory': '640m' },
    logFile: process.env.KINDLING_SPARK_LOG,
  }));
}

/** A folder that lasts as long as the calling file's tests. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'kindling-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The frame's rows on the executors, by way of a Parquet file. */
export async function onCluster(frame: DataFrame, path: string): Promise<SparkDataset> {
  await write(frame, path);
  return (await sharedCluster()).read(path);
}

/** One pass of a task from tasks.ts. */
export async function ask<Sum>(data: SparkDataset, task: Task<undefined, Sum>): Promise<Sum> {
  const partitions = await data.engine.open(data, { columns: [], tasks: { source } });
  return partitions.aggregate(task, undefined).finally(() => partitions.close());
}

function leaves(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [value];
  if (value instanceof Date) return [value.getTime()];
  return Object.values('toArray' in value ? (value as { toArray(): object }).toArray() : value).flatMap(
    leaves,
  );
}

export function expectClose(actual: unknown, expected: unknown, tolerance: number): void {
  const [found, wanted] = [leaves(actual), leaves(expected)];
  expect(found.length).toBe(wanted.length);
  expect(found.length).toBeGreaterThan(0);
  wanted.forEach((value, i) => {
    if (!Number.isFinite(value)) return expect(found[i]).toBe(value);
    expect(Math.abs(Number(found[i]) - Number(value))).toBeLessThanOrEqual(
      tolerance * (1 + Math.abs(Number(value))),
    );
  });
}
