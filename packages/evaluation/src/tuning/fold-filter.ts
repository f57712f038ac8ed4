import {
  KindlingError,
  Model,
  rowNumber,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { filterRowsWhenRead, quote } from '@kindling-ml/core/internal';
import { rangeOf } from '../cuts.ts';
import { KEY_KINDS, keysOf, strataOf, type KeyRule } from './fold-keys.ts';

/** The greatest key of each block but the last, for the rows of one stratum. */
export interface StratumCuts {
  readonly stratum: string;
  readonly cuts: Float64Array;
}

/** Which block each row is in. */
export interface FoldPlan extends KeyRule {
  readonly strata: readonly StratumCuts[];
}

interface FilterState extends FoldPlan {
  /** It keeps the blocks from `first` to `last`, or with `invert` all the others. */
  readonly first: number;
  readonly last: number;
  readonly invert: boolean;
}

/** Keeps one part of a fold. It is a model so that an engine can save it, and apply it where the rows live. */
export class FoldFilter extends Model<Record<never, never>, FilterState> {
  static readonly definition: StageDefinition = {
    name: 'FoldFilter',
    summary: 'Keeps the training or the validation rows of one fold.',
    task: 'workflow',
    params: {},
  };

  static restoreState(saved: SavedState): FilterState {
    const numBlocks = saved.integer('numBlocks', { min: 2 });
    return {
      kind: saved.string('kind', KEY_KINDS),
      column: saved.string('column'),
      seed: saved.integer('seed'),
      numBlocks,
      strata: saved.objects('strata').map((each) => ({
        stratum: each.string('stratum'),
        cuts: each.numbers('cuts', { nonFinite: true, length: numBlocks - 1 }),
      })),
      first: saved.integer('first', { min: 0, max: numBlocks - 1 }),
      last: saved.integer('last', { min: 0, max: numBlocks - 1 }),
      invert: saved.boolean('invert'),
    };
  }

  get inputColumns(): readonly string[] {
    return this.state.column ? [this.state.column] : [];
  }

  get outputColumns(): readonly string[] {
    return [];
  }

  transformTable(table: Table): Table {
    const { first, last, invert } = this.state;
    const keys = keysOf(table, this.state);
    const cutsAt = this.#cutsIn(table);
    return filterRowsWhenRead(table, (row) => {
      const block = rangeOf(cutsAt(row), keys[row]);
      return (block >= first && block <= last) !== invert;
    });
  }

  /** The cuts of each row's stratum. */
  #cutsIn(table: Table): (row: number) => Float64Array {
    const { strata, column } = this.state;
    const stratumAt = strataOf(table, this.state);
    const cutsByStratum = new Map(strata.map(({ stratum, cuts }) => [stratum, cuts]));
    let previous: string | number | undefined;
    let cuts: Float64Array | undefined;
    return (row) => {
      const stratum = stratumAt(row);
      if (stratum !== previous) cuts = cutsByStratum.get(String((previous = stratum)));
      if (cuts) return cuts;
      throw new KindlingError(
        'INVALID_VALUE',
        `Column ${quote(column)} has the unseen value ${quote(stratum)} in row ${rowNumber(table, row)}. Apply a fold to the data that it was made for.`,
      );
    };
  }
}
