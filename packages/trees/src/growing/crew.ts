import { convene } from '@kindling-ml/compute/internal';
import type { Partitions } from '@kindling-ml/core';
import type { Session } from '../session.ts';
import { growInMeeting, type Agenda } from './attending.ts';
import { capacityOf } from './capacity.ts';
import { Grower, type GrownTree, type Seedling, type Splits } from './grower.ts';
import type { Plot } from './layout.ts';
import { arrangeMeeting, type TreeMeeting } from './meeting.ts';
import type { Call, Program } from './program.ts';
import { RowStore } from './row-store.ts';
import type { Rules } from './rules.ts';
import { growTree, searchTogether, sumHistograms, type Cue } from './search-tasks.ts';
import { loadAllRows, loadOwnRows, type LoadInput } from './training-rows.ts';

/** The plot for partitions that grow each tree together or, if each holds all the rows, `alone`. */
export function plotOf({ partitions, bins, isSparse, facts }: Session, rules: Rules, alone: boolean): Plot {
  const { count, simultaneous, remote } = partitions;
  const pace = alone || count === 1 ? 'alone' : simultaneous ? 'meeting' : 'roundTrip';
  const parts = pace === 'alone' || remote ? 1 : count;
  return {
    rules,
    bins,
    isSparse,
    capacity: capacityOf(
      rules,
      { bins, isSparse, numRows: partitions.numRows, nonzeros: facts.nonzeros },
      pace,
      parts,
    ),
  };
}

/** Runs programs on partitions that grow each tree together, in the quickest way that they allow. */
export class Crew {
  readonly #partitions: Partitions;
  readonly #plot: Plot;
  #meeting: TreeMeeting | undefined;
  /** The caller's own grower, which has no rows. */
  #grower: Grower | undefined;

  constructor(partitions: Partitions, plot: Plot) {
    this.#partitions = partitions;
    this.#plot = plot;
  }

  load(input: LoadInput): Promise<undefined> {
    const partitions = this.#partitions;
    return this.#plot.capacity.sharesColumns
      ? partitions.exchange(loadAllRows, { ...input, growers: partitions.count })
      : partitions.aggregate(loadOwnRows, input);
  }

  async run<Result>(program: Program<Result>): Promise<Result> {
    let next = program.next();
    while (!next.done) next = program.next(await this.#answer(next.value));
    return next.value;
  }

  /** Runs the agenda's program, and in one round trip if the partitions can meet. */
  async follow<Input, Result>(agenda: Agenda<Input, Result>, input: Input): Promise<Result> {
    if (!this.#partitions.simultaneous) return this.run(agenda.program(input));
    const meeting = (this.#meeting ??= arrangeMeeting(this.#plot.capacity));
    return (await convene(this.#partitions, agenda, { input, meeting })) as Result;
  }

  #answer({ task, input }: Call): Promise<unknown> {
    const { count, simultaneous } = this.#partitions;
    // Where every partition has all the rows, all give the whole sum.
    if (task !== growTree && this.#plot.capacity.sharesColumns)
      return this.#partitions.aggregate({ ...task, merge: (a) => a }, input);
    if (task !== growTree || count === 1) return this.#partitions.aggregate(task, input);
    const seedling = input as Seedling;
    return simultaneous ? this.follow(growInMeeting, seedling) : this.#growByRoundTrips(seedling);
  }

  /** The last trip has nothing to search, and only brings the rows to the leaves. */
  async #growByRoundTrips(seedling: Seedling): Promise<GrownTree> {
    const partitions = this.#partitions;
    const grower = (this.#grower ??= new Grower(new RowStore(this.#plot, [], 0, 0), 1));
    let cue: Cue = seedling;
    for (let isGrowing = grower.begin(seedling); ; isGrowing = grower.advance(cue)) {
      cue = await (partitions.remote
        ? this.#searchHere(grower, cue)
        : partitions.exchange(searchTogether, cue));
      if (!isGrowing) return grower.finish();
    }
  }

  async #searchHere(grower: Grower, cue: Cue): Promise<Splits> {
    const histograms = await this.#partitions.aggregate(sumHistograms, cue);
    grower.sumHistograms();
    grower.addParcel(0, histograms, 0, histograms.length);
    return [grower.search(0).slice()];
  }
}
