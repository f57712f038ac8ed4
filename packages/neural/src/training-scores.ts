import type { VectorColumn } from '@kindling-ml/core';
import { forwardJob } from './forward-job.ts';
import { forward } from './forward.ts';
import type { Network } from './network.ts';

/** With fewer multiplications than this, compiling the kernels costs more than they save. */
const LEAST_KERNEL_WORK = 2e6;
/** The kernels take a run of rows with up to this many scores. */
const SCORES_PER_RUN = 1024;

function onKernels(model: Network, features: VectorColumn, numRows: number, scores: Float64Array): boolean {
  const step = Math.floor((SCORES_PER_RUN * numRows) / scores.length);
  if (step === 0 || numRows * model.weights.length < LEAST_KERNEL_WORK) return false;
  const run = forwardJob.prepare({ model, features, link: { kind: 'identity' }, outputs: { scores } });
  for (let start = 0; start < numRows; start += step)
    if (!run(start, Math.min(start + step, numRows))) return false;
  return true;
}

/** The last layer's sums for each row, with the bits that the model gives them. */
export function trainingScores(network: Network, features: VectorColumn, numRows: number): Float64Array {
  const scores = new Float64Array(numRows * network.layers[network.layers.length - 1]);
  if (!onKernels(network, features, numRows, scores)) forward(network, features, scores);
  return scores;
}
