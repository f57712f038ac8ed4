import { spark, type SparkCluster, type SparkDataset } from '@kindling-ml/spark';
import { usageError, type Arguments, type Flag } from '../arguments.ts';
import { note } from '../terminal.ts';

export const SPARK_FLAGS: Readonly<Record<string, Flag>> = {
  master: {
    value: 'URL',
    help: 'Work on Apache Spark, such as spark://host:7077 or yarn. Spark then reads FILE, and --read takes its options.',
  },
  conf: { value: 'KEY=VALUE', repeats: true, help: 'A setting of Spark, such as spark.executor.memory=4g.' },
};

/** Whether the command is to run on Spark, where the `local` flags have no meaning. */
export function usesSpark(args: Arguments, ...local: string[]): boolean {
  if (args.has('conf') && !args.has('master')) throw usageError('--conf sets up Spark. Give --master too.');
  const clash = args.has('master') && local.find((flag) => args.has(flag));
  if (clash) throw usageError(`--${clash} does not apply on Spark. Leave out that or --master.`);
  return args.has('master');
}

export function sparkReadOptionsOf(args: Arguments): Record<string, string | string[]> {
  return Object.fromEntries(
    args.pairs('read').map(([key, text]) => [key, key === 'columns' ? text.split(',') : text]),
  );
}

/** Starts Spark, reads the file there, and stops Spark after `work`. */
export async function withSparkData<Result>(
  args: Arguments,
  file: string,
  work: (data: SparkDataset, cluster: SparkCluster) => Promise<Result>,
): Promise<Result> {
  const options = { master: args.text('master') as string, conf: Object.fromEntries(args.pairs('conf')) };
  const readOptions = sparkReadOptionsOf(args);
  note(`Starting Spark on ${options.master}`);
  const cluster = await spark(options);
  try {
    return await work(await cluster.read(file, readOptions), cluster);
  } finally {
    await cluster.close();
  }
}
