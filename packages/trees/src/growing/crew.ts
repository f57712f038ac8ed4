import type { Partitions } from '@kindling-ml/core';
import type { Session } from '../session.ts';
import { growth, stepSizeOf, type GrownTree, type Seedling } from './grower.ts';
import { arrangeMeeting, endMeeting, type Meeting } from './meeting.ts';
import type { Call, Program } from './program.ts';
import type { Rules, Splits, Step } from './rules.ts';
import { growInMeeting, growTree, readerOf, searchTogether, sumHistograms } from './search-tasks.ts';
import { SplitFinder } from './split-finder.ts';

/** Runs programs on partitions that each hold a share of the rows, growing trees in the quickest way that they allow. */
export class Crew {
  readonly #session: Session;
  readonly #partitions: Partitions;
  readonly #rules: Rules;
  #meeting: Meeting | undefined;
  #finder: SplitFinder | undefined;

  constructor(session: Session, rules: Rules) {
    this.#session = session;
    this.#partitions = session.partitions;
    this.#rules = rules;
  }

  async run<Result>(program: Program<Result>): Promise<Result> {
    let next = program.next();
    while (!next.done) next = program.next(await this.#answer(next.value));
    return next.value;
  }

  #answer({ task, input }: Call): Promise<unknown> {
    const { count, simultaneous } = this.#partitions;
    if (task !== growTree || count === 1) return this.#partitions.aggregate(task, input);
    const seedling = input as Seedling;
    return simultaneous ? this.#growInMeeting(seedling) : this.#growByRoundTrips(seedling);
  }

  async #growInMeeting(seedling: Seedling): Promise<GrownTree | undefined> {
    const { bins } = this.#session;
    const { sums, nodes } = stepSizeOf(this.#rules, bins, 'meeting');
    const listed = this.#rules.width + bins.mostBins;
    const meeting = (this.#meeting ??= arrangeMeeting({
      threads: this.#partitions.count,
      searches: 2 * nodes,
      sums,
      listed,
    }));
    try {
      return await this.#partitions.aggregate(growInMeeting, { seedling, meeting });
    } catch (error) {
      endMeeting(meeting);
      throw error;
    }
  }

  async #growByRoundTrips(seedling: Seedling): Promise<GrownTree> {
    const growing = growth(seedling, this.#rules, this.#session.bins, 'roundTrip');
    let next = growing.next();
    while (!next.done) next = growing.next(await this.#search(next.value));
    return next.value;
  }

  async #search(step: Step): Promise<Splits> {
    if (!this.#partitions.remote) return this.#partitions.exchange(searchTogether, step);
    const histograms = await this.#partitions.aggregate(sumHistograms, step);
    this.#finder ??= new SplitFinder(this.#rules, this.#session.bins, this.#session.isSparse);
    return this.#finder.answer(step, readerOf([histograms]));
  }
}
