// Times Kindling on a Spark cluster.
import { writeFileSync } from 'node:fs';
import type { Task } from '@kindling-ml/core';
import { registry, spark, type Estimator, type SparkDataset } from 'kindling-ml';
import type { Job, Timing } from './workloads.ts';

/** What is measured beside the time of one fit. */
export interface ClusterTiming extends Timing {
  readonly loadSeconds: number;
  readonly roundSeconds: number;
  readonly rounds: number;
  /** By all partitions together. */
  readonly bytesSent: number;
  readonly bytesReceived: number;
}

const ROUNDS = 2000;
const IDLE: Task<null, number> = { name: 'idle', run: () => 0, merge: () => 0 };
const IDLE_SOURCE = "var bundle = { idle: { name: 'idle', run: () => 0, merge: () => 0 } };";

async function timed<Result>(work: () => Promise<Result>): Promise<[number, Result]> {
  const start = performance.now();
  const result = await work();
  return [(performance.now() - start) / 1000, result];
}

async function timeRound(data: SparkDataset): Promise<number> {
  const partitions = await data.engine.open(data, { columns: [], tasks: { source: IDLE_SOURCE } });
  const [seconds] = await timed(async () => {
    for (let round = 0; round < ROUNDS; round++) await partitions.aggregate(IDLE, null);
  });
  partitions.close();
  return seconds / ROUNDS;
}

const job: Job = JSON.parse(process.argv[2]);
const cluster = await spark({ master: process.argv[3] });
const estimator = registry.create(job.algorithm as string, job.params) as Estimator;

const test = await cluster.read(`${job.test}.parquet`);
const [loadSeconds, train] = await timed(async () => {
  const data = await cluster.read(`${job.train}.parquet`);
  await data.count();
  return data;
});
const before = cluster.traffic;
const [fitSeconds, model] = await timed(() => estimator.fit(train));
const after = cluster.traffic;

const scored = await model.transform(test).select('probability').take(job.rows);
const predictions = `${job.predictions}.kindling`;
writeFileSync(
  predictions,
  Float64Array.from(scored.toRows(), (row) => row.probability.get(1)),
);
const timing: ClusterTiming = {
  contender: 'Kindling',
  fitSeconds,
  predictions,
  loadSeconds,
  roundSeconds: await timeRound(train),
  rounds: after.rounds - before.rounds,
  bytesSent: after.bytesSent - before.bytesSent,
  bytesReceived: after.bytesReceived - before.bytesReceived,
};
await cluster.close();
console.log(JSON.stringify(timing));
