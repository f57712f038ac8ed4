// Runs every estimator and evaluator on Spark and writes scores, then prints the peak memory of the driver's processes.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { LogisticRegression, spark } from 'kindling-ml';
import { everyPass, longTable } from '../spark/every-pass.ts';

/** In bytes. */
export interface Weighing {
  readonly node: number;
  readonly jvm: number;
  readonly python: number;
  /** The workers' together, to show that the rows are somewhere. */
  readonly workers: number;
  readonly received: number;
}

const WORKER_SOURCE = `var bundle = { peak: {
  name: 'peak', run: () => 1024 * process.resourceUsage().maxRSS, merge: (a, b) => a + b } };`;

const childOf = (pid: number): number =>
  Number(
    execFileSync('ps', ['-o', 'pid=,comm=', '--ppid', `${pid}`], { encoding: 'utf8' }).match(
      /(\d+) (java|python)/,
    )?.[1],
  );
const peakOf = (pid: number): number =>
  1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);

const [master, rows, path] = process.argv.slice(2);
const cluster = await spark({ master });
const data = await longTable(cluster, Number(rows));
for (const [, pass] of everyPass()) await pass(data);
const model = await new LogisticRegression().fit(data);
await cluster.write(model.transform(data).select('x', 'prediction'), path);

const partitions = await cluster.open(data, { columns: [], tasks: { source: WORKER_SOURCE } });
const jvm = childOf(process.pid);
const weighing: Weighing = {
  node: peakOf(process.pid),
  jvm: peakOf(jvm),
  python: peakOf(childOf(jvm)),
  workers: await partitions.aggregate({ name: 'peak', run: () => 0, merge: (a, b) => a + b }, null),
  received: cluster.traffic.bytesReceived,
};
await cluster.close();
console.log(JSON.stringify(weighing));
