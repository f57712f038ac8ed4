import { sparkPython } from '../bench/python.ts';
import { QUICK_JVM, startStandalone } from './standalone.ts';

/** Installs Spark if need be, and keeps a standalone cluster for as long as the tests run. */
export async function setup(): Promise<() => Promise<void>> {
  const { master, stop } = await startStandalone(sparkPython(), {
    'spark.driver.memory': '768m',
    'spark.executor.memory': '640m',
    'spark.driver.extraJavaOptions': QUICK_JVM,
    'spark.executor.extraJavaOptions': QUICK_JVM,
    'spark.sql.shuffle.partitions': 2,
  });
  process.env.KINDLING_SPARK_MASTER = master;
  return stop;
}
