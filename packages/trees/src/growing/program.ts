import type { Partition, Task } from '@kindling-ml/core';

export interface Call {
  readonly task: Task<unknown, unknown>;
  readonly input: unknown;
}

/**
 * Training code that yields the tasks that it needs. The same code then runs on the caller, awaiting all
 * partitions, and inside workers that meet or hold all the rows, where nothing can be awaited.
 */
export type Program<Result> = Generator<Call, Result, unknown>;

export function* call<Input, Sum>(task: Task<Input, Sum>, input: Input): Program<Sum> {
  return (yield { task, input }) as Sum;
}

export function runWith<Result>(program: Program<Result>, answer: (next: Call) => unknown): Result {
  let next = program.next();
  while (!next.done) next = program.next(answer(next.value));
  return next.value;
}

export function runAlone<Result>(program: Program<Result>, partition: Partition): Result {
  return runWith(program, ({ task, input }) => task.run(partition, input));
}
