import { vectorsOf, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import { binRows, type BinnedRows } from '../binning/binned-rows.ts';
import type { Bins } from '../binning/bins.ts';
import { bundled } from '../binning/bundles.ts';
import { ROLES, nonzerosOf, targetsOf, type Targets } from '../binning/survey.ts';
import type { PairWriter, Totals } from './histogram-builder.ts';
import { MOST_DRAWS } from './row-kernel.ts';
import { RowStore } from './row-store.ts';
import type { Rules, Units } from './rules.ts';
import { SplitFinder } from './split-finder.ts';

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
  readonly isSparse: boolean;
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
  /** How many rows each of the joined partitions has. */
  readonly pieceRows: readonly number[];
  readonly #weightUnit: number;
  #extraSums: number[] = [];
  #isNewlyDrawn: boolean = true;

  constructor({ rules, bins, isSparse, numScores, weightUnit }: LoadInput, pieces: readonly Piece[]) {
    this.pieceRows = pieces.map(({ targets }) => targets.labels.length);
    const numRows = this.pieceRows.reduce((a, b) => a + b);
    const binned = pieces.map((piece) => piece.binned);
    this.rules = rules;
    this.bins = bins;
    const dense = bundled(bins, binned);
    this.store = new RowStore(rules, bins, dense?.pieces ?? binned, numRows, numScores, dense?.bundles);
    this.finder = new SplitFinder(rules, bins, isSparse);
    this.firstRow = pieces[0].targets.firstRow;
    this.#weightUnit = weightUnit;
    let start = 0;
    const { labels, ownWeights } = this.store.arrays;
    for (const { targets } of pieces) {
      const { roles, weights } = targets;
      labels.set(targets.labels, start);
      for (let row = 0; row < roles.length; row++)
        if (roles[row] === ROLES.training) ownWeights[start + row] = weights ? weights[row] : 1;
      start += roles.length;
    }
  }

  /** Draws the rows of the next trees. A row's weight in the store is its own, times how often it is drawn. */
  draw(sampling: Sampling): void {
    const { kernel, arrays, at, numRows, histograms } = this.store;
    chancesOf(sampling).forEach(
      (chance, draws) => (arrays.limits[draws] = BigInt(Math.round(chance * 2 ** 32))),
    );
    kernel.drawRows(at.weights, at.extras, numRows, at.ownWeights, at.limits, sampling.seed, this.firstRow);
    if (at.extras) this.#extraSums = histograms.roundExtras(this.#weightUnit);
    this.#isNewlyDrawn = true;
  }

  /** Has the pairs written and rounded, and puts all rows in the root, whose sums it returns. */
  plant(units: Units, write: PairWriter): Totals {
    const { pairs, slots } = this.store.arrays;
    const totals = this.store.histograms.roundPairs(units, write);
    let { sums } = totals;
    if (slots.length > 0) {
      sums = new Array<number>(this.rules.width - this.#extraSums.length).fill(0);
      for (let at = 0; at < pairs.length; at++) sums[slots[at >> 1] / 8 + (at & 1)] += pairs[at];
    }
    this.store.reset(this.#isNewlyDrawn);
    this.#isNewlyDrawn = false;
    return { sizes: totals.sizes, sums: [...sums, ...this.#extraSums] };
  }
}

export function rowsOf(partition: Partition): TrainingRows {
  return partition.state.get('rows') as TrainingRows;
}

function pieceOf(partition: Partition, { featuresCol, bins, isSparse }: LoadInput): Piece {
  return {
    binned: binRows(
      vectorsOf(partition, featuresCol),
      partition.numRows,
      bins,
      isSparse ? nonzerosOf(partition) : undefined,
    ),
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
