import { KindlingError } from '@kindling-ml/core';
import type { SparkCluster } from './cluster.ts';
import { checkOptions, type SparkOptions } from './options.ts';

/**
 * Starts a Spark application through `spark-submit`. It lasts until `close`, or until this program ends, and
 * does not keep the program alive while idle.
 */
export async function spark(options: SparkOptions): Promise<SparkCluster> {
  checkOptions(options);
  if (typeof globalThis.process?.getBuiltinModule !== 'function')
    throw new KindlingError('UNSUPPORTED', 'spark() starts spark-submit, and so needs Node 20.19 or later.');
  const [{ Application }, { SparkCluster }] = await Promise.all([
    import('./application.ts'),
    import('./cluster.ts'),
  ]);
  return new SparkCluster(await Application.start(options));
}
