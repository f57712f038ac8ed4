// How near a fit comes to what this machine can do.
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { compileKernel } from '../build/compile-kernel.ts';
import { bundleTimer } from './jobs.ts';
import type { Job } from './workloads.ts';

/** Per second: bytes read, and multiply-adds of 128-bit vectors in WebAssembly. */
export interface Limits {
  readonly bytes: number;
  readonly operations: number;
}

export async function measureLimits(threads: number = availableParallelism()): Promise<Limits> {
  const script = await bundleTimer('probe');
  const workerData = await compileKernel(join(import.meta.dirname, 'kernels', 'arithmetic.ts'));
  const workers = Array.from({ length: threads }, () => new Worker(script, { workerData, execArgv: [] }));
  const bestRate = async (kind: keyof Limits): Promise<number> => {
    let best = 0;
    for (let repeat = 0; repeat < 10; repeat++) {
      const start = performance.now();
      for (const worker of workers) worker.postMessage(kind);
      const amounts = await Promise.all(workers.map((worker) => once(worker, 'message')));
      best = Math.max(
        best,
        (1000 * amounts.reduce((sum, [amount]) => sum + amount, 0)) / (performance.now() - start),
      );
    }
    return best;
  };
  const limits = { bytes: await bestRate('bytes'), operations: await bestRate('operations') };
  await Promise.all(workers.map((worker) => worker.terminate()));
  return limits;
}

/** The work that a method cannot avoid: whole reads of the table, and vector operations for each row. */
function leastWork(
  { algorithm, params = {}, width }: Job,
  iterations: number,
  isSparse: boolean,
): [reads: number, operations: number] {
  if (params.layers) {
    // Forwards, for the weights' gradient and, past the first layer, backwards. A vector has four singles, or eight
    // of the first layer's integers. The steps on batches take 17/64 of the rows on average.
    const layers = params.layers as number[];
    const products = layers.slice(1).reduce((sum, units, i) => sum + (i > 0 ? 3 : 1) * units * layers[i], 0);
    const onBatches = 8 * Math.min(5, Math.floor(iterations / 10));
    return [1, ((iterations - (onBatches * 47) / 64) * products) / 4];
  }
  if (params.maxDepth) {
    // One update of a histogram for each feature and level. Subtraction spares a boosted tree half of them.
    const depth = Math.min(Number(params.maxDepth), Math.log2(Number(params.maxLeaves ?? Infinity)));
    if (isSparse) return [1, 0];
    if (params.numTrees)
      return [1, Number(params.numTrees) * (1 - Math.exp(-1)) * depth * Math.ceil(Math.sqrt(width))];
    return [1, (Number(params.maxIter) * (depth + 1) * width) / 2];
  }
  // A product for each factor and the linear term, forwards and backwards, at two to a vector.
  if (params.factorSize) return [iterations, iterations * width * (Number(params.factorSize) + 1)];
  // The moments with the Gram matrix, at eight products to a vector, and one refinement.
  if (algorithm === 'LinearRegression') return [2, isSparse ? 0 : width ** 2 / 16];
  // Sorting reads and writes the table at least once.
  if (algorithm === 'IsotonicRegression') return [3, 0];
  if (algorithm === 'NaiveBayes') return [1, 0];
  // A file is read, and its numbers are written.
  if (!algorithm) return [2, 0];
  // The moments, the starting point, and each step.
  return [2 + iterations, 0];
}

/** The least time that a job could take, and the limit that sets it. */
export function floorOf(job: Job, iterations: number, limits: Limits): { seconds: number; bound: string } {
  const size = job.trainBytes;
  const [reads, operations] = leastWork(job, iterations, size < job.rows * job.width);
  const reading = (reads * size) / limits.bytes;
  const computing = (operations * job.rows) / limits.operations;
  return { seconds: Math.max(reading, computing), bound: reading > computing ? 'bandwidth' : 'arithmetic' };
}
