import { randomAt, vectorsOf, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import { binRows, type BinnedRows } from '../binning/binned-rows.ts';
import type { Bins } from '../binning/bins.ts';
import { ROLES, targetsOf, type Targets } from '../binning/survey.ts';
import { RowStore } from './row-store.ts';
import type { Rules } from './rules.ts';
import { SplitFinder } from './split-finder.ts';

/** A row is drawn at most this often for one tree. More has a chance below 1e-13. */
export const MOST_DRAWS = 15;

/** How the rows of a tree are drawn. */
export interface Sampling {
  readonly seed: number;
  readonly rate: number;
  readonly withReplacement: boolean;
}

export interface LoadInput {
  readonly featuresCol: string;
  readonly rules: Rules;
  readonly bins: Bins;
  /** How many running scores to keep for each row. */
  readonly numScores: number;
  /** The unit to which weights are rounded. */
  readonly weightUnit: number;
}

interface Piece {
  readonly binned: BinnedRows;
  readonly targets: Targets;
}

/** The chances of at most 0, 1, 2… draws of a row. With replacement the count is Poisson, as in Spark. */
function chancesOf({ rate, withReplacement }: Sampling): Float64Array {
  const chances = new Float64Array(MOST_DRAWS + 1).fill(1);
  chances[0] = withReplacement ? Math.exp(-rate) : 1 - rate;
  for (let draws = 1, chance = chances[0]; withReplacement && draws < MOST_DRAWS; draws++)
    chances[draws] = chances[draws - 1] + (chance *= rate / draws);
  return chances;
}

/** What a partition keeps while trees grow: its own rows, or everybody's. */
export class TrainingRows {
  readonly rules: Rules;
  readonly bins: Bins;
  readonly store: RowStore;
  readonly finder: SplitFinder;
  readonly firstRow: number;
  readonly roles: Uint8Array;
  /** The rows' own weights. Those in the store are these times the number of draws. */
  readonly weights?: Float64Array;
  /** How many rows each of the joined partitions has. */
  readonly pieceRows: readonly number[];
  readonly #weightUnit: number;
  #extraSums: number[] = [];

  constructor({ rules, bins, numScores, weightUnit }: LoadInput, pieces: readonly Piece[]) {
    this.pieceRows = pieces.map(({ targets }) => targets.labels.length);
    const numRows = this.pieceRows.reduce((a, b) => a + b);
    const binned = pieces.map((piece) => piece.binned);
    this.rules = rules;
    this.bins = bins;
    this.store = new RowStore(rules, bins, binned, numRows, numScores);
    this.finder = new SplitFinder(rules, bins, this.store.isSparse);
    this.firstRow = pieces[0].targets.firstRow;
    this.roles = new Uint8Array(numRows);
    this.weights = pieces[0].targets.weights && new Float64Array(numRows);
    this.#weightUnit = weightUnit;
    let start = 0;
    for (const { targets } of pieces) {
      this.store.arrays.labels.set(targets.labels, start);
      this.roles.set(targets.roles, start);
      if (targets.weights) this.weights?.set(targets.weights, start);
      start += targets.labels.length;
    }
  }

  /** Draws the rows of the next trees, and sets their weights and extras in the store. */
  draw(sampling: Sampling): void {
    const { roles, weights, firstRow } = this;
    const { weights: drawn, extras } = this.store.arrays;
    const chances = chancesOf(sampling);
    const [none, one, two, three] = chances;
    for (let row = 0; row < roles.length; row++) {
      const chance = none > 0 ? randomAt(sampling.seed, firstRow + row) : 0;
      let draws = +(chance >= none) + +(chance >= one) + +(chance >= two);
      if (chance >= three) while (chance >= chances[draws]) draws++;
      if (roles[row] !== ROLES.training) draws = 0;
      drawn[row] = weights ? draws * weights[row] : draws;
      if (extras.length === 0) continue;
      extras[2 * row] = draws;
      extras[2 * row + 1] = drawn[row];
    }
    if (extras.length > 0) this.#extraSums = this.#round(extras, 1, this.#weightUnit);
  }

  /** Rounds the pairs in the store, puts all rows in the root, and returns its sums. */
  plant(firstUnit: number, secondUnit: number): number[] {
    const { pairs, slots } = this.store.arrays;
    let sums = this.#round(pairs, firstUnit, secondUnit);
    if (slots.length > 0) {
      sums = new Array<number>(this.rules.width - this.#extraSums.length).fill(0);
      for (let at = 0; at < pairs.length; at++) sums[slots[at >> 1] / 8 + (at & 1)] += pairs[at];
    }
    this.store.reset();
    return [...sums, ...this.#extraSums];
  }

  #round(pairs: Float64Array, firstUnit: number, secondUnit: number): number[] {
    const { kernel, arrays, numRows } = this.store;
    kernel.roundPairs(pairs.byteOffset, numRows, firstUnit, secondUnit, arrays.result.byteOffset);
    return [...arrays.result];
  }
}

export function rowsOf(partition: Partition): TrainingRows {
  return partition.state.get('rows') as TrainingRows;
}

function pieceOf(partition: Partition, { featuresCol, bins }: LoadInput): Piece {
  return {
    binned: binRows(vectorsOf(partition, featuresCol), partition.numRows, bins),
    targets: targetsOf(partition),
  };
}

/** The `merge` of a task that has nothing to return. */
export function mergeNothing(): undefined {
  return undefined;
}

/** The `merge` of lists of sums. */
export function addLists(a: readonly number[], b: readonly number[]): number[] {
  return a.map((sum, i) => sum + b[i]);
}

/** Bins each partition's rows and keeps them there. */
export const loadOwnRows: Task<LoadInput, undefined> = {
  name: 'loadOwnRows',
  run: (partition, input) =>
    void partition.state.set('rows', new TrainingRows(input, [pieceOf(partition, input)])),
  merge: mergeNothing,
};

/** Bins each partition's rows and gives them to every partition, which can then grow whole trees alone. */
export const loadAllRows: Exchange<LoadInput, Piece, undefined> = {
  name: 'loadAllRows',
  send(partition, input, count) {
    const { binned, targets } = pieceOf(partition, input);
    const { firstRow, labels, weights, roles } = targets;
    const copies = { firstRow, labels: labels.slice(), weights: weights?.slice(), roles: roles.slice() };
    return new Array<Piece>(count).fill({ binned, targets: copies });
  },
  receive: (partition, pieces, input) => void partition.state.set('rows', new TrainingRows(input, pieces)),
  merge: mergeNothing,
};
