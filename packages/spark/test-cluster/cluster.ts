import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Row, Task } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { read, write, type ReadOptions } from '@kindling-ml/io';
import { afterAll, expect } from 'vitest';
import { spark, type SparkCluster, type SparkDataset } from '../src/index.ts';
import source from './tasks.ts?bundle';

let shared: Promise<SparkCluster> | undefined;

/** Two executors, each a process of its own, on the standalone cluster that the tests' set-up has started. */
export function sharedCluster(): Promise<SparkCluster> {
  const { KINDLING_SPARK_MASTER, KINDLING_SPARK_LOG } = process.env;
  return (shared ??= spark({ master: KINDLING_SPARK_MASTER!, logFile: KINDLING_SPARK_LOG }));
}

/** A folder that lasts as long as the calling suite's tests. */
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

/** The rows of a folder of CSV files that the executors have written. */
export async function readParts(path: string, options?: ReadOptions): Promise<Row[]> {
  const names = readdirSync(path).filter((name) => name.endsWith('.csv'));
  const parts = await Promise.all(names.sort().map((name) => read(join(path, name), options)));
  return parts.flatMap((part) => part.toRows());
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
