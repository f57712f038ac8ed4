import { copyBlock } from '@kindling-ml/compute/internal';
import type { Column } from '@kindling-ml/core';
import type { DecimalMark } from '../cells/numbers.ts';
import type { Chores } from './chores.ts';

/** Consecutive rows of cells that have no types yet. Valid until the next block is asked for. */
export interface Block {
  readonly numRows: number;
  /** How much of the file has been read with this block, from 0 to 1, if that is known. */
  readonly share: number | undefined;
  lineOf(row: number): number | undefined;
  /** A cell without its quotes and padding; '' if it is empty. */
  text(row: number, column: number): string;
  /**
   * Fills `target` with the cells that are plain numbers under this mark, and NaN for all others.
   * Returns whether there were others.
   */
  copyNumbers(column: number, mark: DecimalMark | undefined, target: Float64Array): boolean;
  /** The column as the file has it. */
  original(column: number, name: string): Column;
  /** In delimited text, where a cell's bytes alone decide its `text`, if the block suits the kernel. */
  readonly chores?: Chores;
  /** In JSON: the cell as it was parsed. */
  value?(row: number, column: number): unknown;
}

/** A text format's rows, which can be gone through several times. */
export interface RecordSource {
  /** In JSON, more names may be added as records are read. */
  readonly names: readonly string[];
  readonly namesCanGrow: boolean;
  readonly delimiter: string;
  /** Whether another pass costs memory, and not just time. */
  readonly isStream: boolean;
  /** At least one block. `mark` is the decimal mark that most columns will ask for. */
  blocks(mark?: DecimalMark): AsyncIterable<Block>;
  /** Says that the next pass is the last. */
  lastPass(): void;
}

/** Fills `target` with the cells that are plain ISO dates in UTC, and NaN for all others. */
export function copyTimes({ chores }: Block, column: number, target: Float64Array): void {
  if (chores) copyBlock(target, chores.times(column), 0, target.length);
  else target.fill(NaN);
}
