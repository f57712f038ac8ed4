// Runs a program on every thread of a meeting at once. All get the same answers, and so make the same calls.
import { attend, copyBlock, waitForAll } from '@kindling-ml/compute/internal';
import type { Partition, Task } from '@kindling-ml/core';
import type { GrownTree, Grower, Seedling, Splits } from './grower.ts';
import { passNotes, type TreeMeeting } from './meeting.ts';
import { call, runWith, type Call, type Program } from './program.ts';
import { growTree } from './search-tasks.ts';
import { rowsOf, type TrainingRows } from './training-rows.ts';

type List = number[] | Float64Array;

/** Copies a parcel to `start`, and returns where it ends. */
function append(parcels: Float64Array, start: number, parcel: Float64Array): number {
  copyBlock(parcels.subarray(start), parcel, 0, parcel.length);
  return start + parcel.length;
}

/** Trades histograms with the other threads, and searches this one's part of their sum. */
function searchSummed(grower: Grower, meeting: TreeMeeting, index: number): Int32Array {
  const { histograms } = meeting;
  const own = histograms[index];
  grower.sumHistograms();
  own[0] = histograms.length + 1;
  for (let part = 0; part < histograms.length; part++)
    own[part + 1] = part === index ? own[part] : append(own, own[part], grower.parcel(part, true));
  waitForAll(meeting);
  for (const theirs of histograms)
    if (theirs !== own) grower.addParcel(index, theirs, theirs[index], theirs[index + 1]);
  return grower.search(index);
}

function searchOwnColumns(grower: Grower, _: TreeMeeting, index: number): Int32Array {
  grower.sumHistograms(index);
  return grower.search(index);
}

/** A note of splits starts with the length of the records that follow. */
function recordsIn(note: Float64Array): Int32Array {
  return new Int32Array(note.buffer, note.byteOffset + 8, note[0]);
}

function answerStep({ grower, plot }: TrainingRows, meeting: TreeMeeting, index: number): Splits {
  const records = (plot.capacity.sharesColumns ? searchOwnColumns : searchSummed)(grower, meeting, index);
  return passNotes(meeting, index, (note) => {
    note[0] = records.length;
    recordsIn(note).set(records);
  }).map(recordsIn);
}

/** Every thread's list. All are as long as its `own`. */
function gatherLists(own: List, meeting: TreeMeeting, index: number): List[] {
  const lists = meeting.histograms.map(() => own.slice());
  const { length } = meeting.notes[0][0];
  for (let start = 0; start < own.length; start += length) {
    const piece = own.slice(start, start + length);
    passNotes(meeting, index, (note) => note.set(piece)).forEach((note, thread) => {
      const list = lists[thread];
      if (Array.isArray(list)) for (let i = 0; i < piece.length; i++) list[start + i] = note[i];
      else copyBlock(list.subarray(start), note, 0, piece.length);
    });
  }
  return lists;
}

function answer({ task, input }: Call, partition: Partition, meeting: TreeMeeting): unknown {
  const rows = rowsOf(partition);
  const { grower, plot } = rows;
  if (plot.capacity.parts === 1) return task.run(partition, input);
  if (task === growTree) {
    for (let isGrowing = grower.begin(input as Seedling); isGrowing;)
      isGrowing = grower.advance(answerStep(rows, meeting, partition.index));
    return grower.finish();
  }
  const own = task.run(partition, input) as List;
  if (plot.capacity.sharesColumns) return own;
  return gatherLists(own, meeting, partition.index).reduce((a, b) => task.merge(a, b) as List);
}

/** A task that a `Crew` runs as a meeting. The first thread returns the result, unless the meeting is ended. */
export interface Agenda<Input, Result> extends Task<
  { input: Input; meeting: TreeMeeting },
  Result | undefined
> {
  readonly program: (input: Input) => Program<Result>;
}

/** Apart from `growTree`, the program may call only tasks that give every partition a list of numbers of one length. */
export function agenda<Input, Result>(
  name: string,
  program: (input: Input) => Program<Result>,
): Agenda<Input, Result> {
  return {
    name,
    program,
    run(partition, { input, meeting }): Result | undefined {
      const result = attend(meeting, () =>
        runWith(program(input), (next) => answer(next, partition, meeting)),
      );
      return partition.index === 0 ? result : undefined;
    },
    merge: (a) => a,
  };
}

export const growInMeeting: Agenda<Seedling, GrownTree> = agenda('growInMeeting', (seedling) =>
  call(growTree, seedling),
);
