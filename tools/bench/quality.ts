import { readFileSync } from 'node:fs';
import type { Metric, Workload } from './workloads.ts';

const LOSSES: Record<Metric, (label: number, predicted: number) => number> = {
  logLoss: (label, probability) =>
    -Math.log(Math.max(label === 1 ? probability : 1 - probability, Number.EPSILON)),
  errorRate: (label, predicted) => Number(label !== predicted),
  rmse: (label, predicted) => (label - predicted) ** 2,
  logRmse: (label, predicted) => Math.log(label / predicted) ** 2,
  poissonDeviance: (count, mean) => 2 * (mean - count + (count > 0 ? count * Math.log(count / mean) : 0)),
};

export function doublesIn(file: string): Float64Array {
  return new Float64Array(Uint8Array.from(readFileSync(file)).buffer);
}

export function meanLoss(metric: Metric, labels: Float64Array, predicted: Float64Array): number {
  const mean =
    labels.reduce((sum, label, row) => sum + LOSSES[metric](label, predicted[row]), 0) / labels.length;
  return metric === 'rmse' || metric === 'logRmse' ? Math.sqrt(mean) : mean;
}

/** A contender's held-out loss, from the file of predictions that it wrote. */
export function lossOf(metric: Metric, labels: Float64Array, file: string): number {
  return meanLoss(metric, labels, doublesIn(file));
}

/** Whether a loss matches the best: to 0.01% where there is one optimum, 0.5% for trees, or half a point of error. */
export function matchesBest({ metric, params = {} }: Workload, loss: number, best: number): boolean {
  if (metric === 'errorRate') return loss <= best + 0.005;
  return loss <= best * ('maxDepth' in params ? 1.005 : 1.0001);
}
