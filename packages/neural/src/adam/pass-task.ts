// Threads that share memory take a whole pass of Adam in one task. In each step, each finds the gradient of its own
// rows, and then moves its own share of the weights by all of those.
import { attend, waitForAll, type Meeting } from '@kindling-ml/compute/internal';
import { partitionState, type Partition, type Task } from '@kindling-ml/core';
import { backpropagationOf, type Course } from '../backpropagation.ts';
import { batchOf } from '../rows.ts';
import { AdamState, type Pass } from './state.ts';

/** Shares are whole cache lines, so that no two threads write to one. */
const LINE_WEIGHTS = 16;

/** All in shared memory. */
export interface Room {
  readonly meeting: Meeting;
  readonly weights: Float32Array;
  /** One for each thread. */
  readonly gradients: readonly Float64Array[];
}

type PassInput = Course & Room & { readonly pass: Pass };

function takeSteps(partition: Partition, input: PassInput): number {
  const { meeting, weights, gradients, pass } = input;
  const { epoch, count, factor } = pass;
  const network = backpropagationOf(partition, input, pass.isRounded);
  const state = partitionState(partition, 'adam', () => {
    const share = LINE_WEIGHTS * Math.ceil(weights.length / meeting.threads / LINE_WEIGHTS);
    const startOf = (thread: number): number => Math.min(weights.length, thread * share);
    return new AdamState(
      weights,
      input.plan.layers,
      pass.regParam,
      startOf(partition.index),
      startOf(partition.index + 1),
    );
  });
  let total = 0;
  for (let index = 0; index < count; index++) {
    const rows = batchOf(partition, input.problem, { epoch, index, count });
    total += factor * network.sums(weights, rows, true, gradients[partition.index]).loss;
    waitForAll(meeting);
    total += state.step(gradients, pass, index);
    waitForAll(meeting);
  }
  return total;
}

/** Returns the sum of the batches' objectives. */
export const adamPass: Task<PassInput, number> = {
  name: 'adamPass',
  run: (partition, input) => attend(input.meeting, () => takeSteps(partition, input)) ?? NaN,
  merge: (a, b) => a + b,
};
