import { vectorsOf, type Exchange, type Partition, type Task } from '@kindling-ml/core';
import { allocatedCopy } from '@kindling-ml/core/internal';
import { binRows, portable, type BinnedRows } from '../binning/binned-rows.ts';
import { bundled } from '../binning/bundles.ts';
import { ROLES, nonzerosOf, targetsOf, type Targets } from '../binning/survey.ts';
import { mostBlendCells } from './capacity.ts';
import { Grower } from './grower.ts';
import type { Plot } from './layout.ts';
import {
  evenExtras,
  roundExtras,
  roundPairs,
  type Extras,
  type PairWriter,
  type Totals,
} from './rounding.ts';
import { RowStore } from './row-store.ts';
import type { Units } from './rules.ts';
import { MOST_DRAWS } from './tree-kernel.ts';

/** How the rows of a tree are drawn. */
export interface Sampling {
  readonly seed: number;
  readonly rate: number;
  readonly withReplacement: boolean;
}

export interface LoadInput {
  readonly featuresCol: string;
  readonly plot: Plot;
  /** How many running scores or votes to keep for each row. */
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

/** See `codeDraws` in kernels/draws.ts. */
function writeCodes(labels: Float64Array, roles: Uint8Array, codes: Uint8Array): void {
  for (let row = 0; row < roles.length; row++)
    codes[row] = 16 * labels[row] + (roles[row] === ROLES.training ? MOST_DRAWS : 0);
}

function writeWeights({ weights, roles }: Targets, ownWeights: Float64Array): void {
  if (!weights && !roles.includes(ROLES.heldOut)) return void ownWeights.fill(1, 0, roles.length);
  for (let row = 0; row < roles.length; row++)
    if (roles[row] === ROLES.training) ownWeights[row] = weights ? weights[row] : 1;
}

/** What a partition keeps while trees grow: its own rows, or everybody's. */
export class TrainingRows {
  readonly plot: Plot;
  readonly store: RowStore;
  readonly grower: Grower;
  readonly firstRow: number;
  /** How many rows each of the joined partitions has. */
  readonly pieceRows: readonly number[];
  readonly #weightUnit: number;
  #extras: Extras = { sums: [], arePacked: true };
  #isNewlyDrawn: boolean = true;

  constructor({ plot, numScores, weightUnit }: LoadInput, pieces: readonly Piece[]) {
    this.pieceRows = pieces.map(({ targets }) => targets.labels.length);
    const numRows = this.pieceRows.reduce((a, b) => a + b);
    const binned = pieces.map((piece) => piece.binned);
    const dense = plot.capacity.sharesColumns
      ? undefined
      : bundled(plot.bins, binned, mostBlendCells(plot, numRows));
    this.plot = plot;
    this.store = new RowStore(plot, dense?.pieces ?? binned, numRows, numScores, dense?.bundles);
    this.grower = new Grower(this.store, plot.capacity.parts);
    this.firstRow = pieces[0].targets.firstRow;
    this.#weightUnit = weightUnit;
    let start = 0;
    const { labels, ownWeights, ownCodes } = this.store.arrays;
    for (const { targets } of pieces) {
      const { roles } = targets;
      if (ownCodes.length > 0) writeCodes(targets.labels, roles, ownCodes.subarray(start));
      else {
        labels.set(targets.labels, start);
        writeWeights(targets, ownWeights.subarray(start));
      }
      start += roles.length;
    }
  }

  /** Draws the rows of the next trees. A row's weight in the store is its own, times how often it is drawn. */
  draw(sampling: Sampling): void {
    const { kernel, arrays, at, numRows } = this.store;
    chancesOf(sampling).forEach(
      (chance, draws) => (arrays.limits[draws] = BigInt(Math.round(chance * 2 ** 32))),
    );
    kernel.drawRows(at.sides, numRows, at.limits, sampling.seed, this.firstRow);
    if (at.codes) kernel.codeDraws(at.sides, numRows, at.ownCodes, at.codes);
    else if (this.plot.rules.hasEvenExtras) {
      const drawn = kernel.weighDraws(at.sides, numRows, at.ownWeights, at.weights, 0);
      this.#extras = evenExtras(this.store, drawn);
    } else {
      kernel.weighDraws(at.sides, numRows, at.ownWeights, at.weights, at.extras);
      this.#extras = roundExtras(this.store, this.#weightUnit);
    }
    this.#isNewlyDrawn = true;
  }

  /** Has the pairs written and rounded, and puts all rows in the root, whose sums it returns. */
  plant(units: Units, write: PairWriter): Totals {
    const totals = roundPairs(this.store, units, write, this.#extras);
    this.store.reset(this.#isNewlyDrawn);
    this.#isNewlyDrawn = false;
    return totals;
  }
}

export function rowsOf(partition: Partition): TrainingRows {
  return partition.state.get('rows') as TrainingRows;
}

/** A forest's votes for the partition's own rows, among those that it holds. */
export function ownVotesOf(partition: Partition): Float64Array {
  const { store, firstRow } = rowsOf(partition);
  const { scores } = store.arrays;
  const perRow = scores.length / store.numRows;
  const start = (partition.firstRow - firstRow) * perRow;
  return scores.subarray(start, start + partition.numRows * perRow);
}

function pieceOf(partition: Partition, { featuresCol, plot: { bins, isSparse } }: LoadInput): Piece {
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

/** Bins each partition's rows and gives them to the first `growers` partitions. */
export const loadAllRows: Exchange<LoadInput & { readonly growers: number }, Piece | undefined, undefined> = {
  name: 'loadAllRows',
  send(partition, input, count) {
    const { binned, targets } = pieceOf(partition, input);
    const { firstRow, labels, weights, roles } = targets;
    // Shared however short, or the caller would copy them once for every grower.
    const copies = {
      firstRow,
      labels: allocatedCopy(labels, 0),
      weights: weights && allocatedCopy(weights, 0),
      roles: allocatedCopy(roles, 0),
    };
    const piece = { binned: portable(binned, labels.length, input.plot.bins), targets: copies };
    return Array.from({ length: count }, (_, index) =>
      index < input.growers || index === partition.index ? piece : undefined,
    );
  },
  receive(partition, pieces, input) {
    partition.state.set(
      'rows',
      new TrainingRows(
        input,
        pieces.filter((piece) => piece !== undefined),
      ),
    );
    return undefined;
  },
  merge: mergeNothing,
};
