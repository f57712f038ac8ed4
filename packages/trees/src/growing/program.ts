import type { Partition, Partitions, Task } from '@kindling-ml/core';
import type { Step } from './rules.ts';
import { readerOf, searchAlone, searchTogether, sumHistograms } from './search-tasks.ts';
import type { SplitFinder } from './split-finder.ts';

interface Call {
  readonly task: Task<unknown, unknown>;
  readonly input: unknown;
}

/**
 * Training code that yields the tasks that it needs. The same code then runs on the caller, awaiting all
 * partitions, and inside a worker that holds all the rows, where nothing can be awaited.
 */
export type Program<Result> = Generator<Call, Result, unknown>;

export function* call<Input, Sum>(task: Task<Input, Sum>, input: Input): Program<Sum> {
  return (yield { task, input }) as Sum;
}

export function runAlone<Result>(program: Program<Result>, partition: Partition): Result {
  let next = program.next();
  while (!next.done) next = program.next(next.value.task.run(partition, next.value.input));
  return next.value;
}

/** `finder` searches on the caller's side when the partitions are remote. */
export async function runTogether<Result>(
  program: Program<Result>,
  partitions: Partitions,
  finder: SplitFinder,
): Promise<Result> {
  const answer = async ({ task, input }: Call): Promise<unknown> => {
    if (task !== searchAlone || partitions.count === 1) return partitions.aggregate(task, input);
    const step = input as Step;
    if (!partitions.remote) return partitions.exchange(searchTogether, step);
    return finder.answer(step, readerOf(await partitions.aggregate(sumHistograms, step)));
  };
  let next = program.next();
  while (!next.done) next = program.next(await answer(next.value));
  return next.value;
}
