// A chore is work on a column that needs only its bytes. What was asked of one block is nearly always asked of the
// next, so the thread that scans a block does those chores ahead, and the reader does any others when it asks.
import { copyBlock } from '@kindling-ml/compute/internal';
import { numberSpellings, readTimes, type CellBytes, type Numbered } from './cell-kernel.ts';

type Chore = 'times' | 'spellings';

/** By column. */
export type ChoreList = ReadonlyMap<number, Chore>;

/** Chores, and the place for their results. */
export interface ChoresAhead {
  readonly list: ChoreList;
  readonly room: Float64Array;
}

/** A result has a double for each row, or a 32-bit number for each and then the numbering and the highest number. */
function resultsIn({ list, room }: ChoresAhead, numRows: number): Map<number, Float64Array> {
  const fitting = [...list.keys()].slice(0, Math.floor(room.length / numRows));
  return new Map(fitting.map((column, i) => [column, room.subarray(i * numRows, (i + 1) * numRows)]));
}

function numbersIn(result: Float64Array): Int32Array {
  return new Int32Array(result.buffer, result.byteOffset, result.length);
}

/** Does as many of the chores as there is room for. */
export function doAhead(bytes: CellBytes, ahead: ChoresAhead): void {
  const { numRows } = bytes;
  for (const [column, result] of resultsIn(ahead, numRows)) {
    if (ahead.list.get(column) === 'times') {
      copyBlock(result, readTimes(bytes, column), 0, numRows);
    } else {
      const { numbering, highest, numbers } = numberSpellings(bytes, column);
      copyBlock(numbersIn(result), numbers, 0, numRows);
      result.set([numbering, highest], numRows - 2);
    }
  }
}

/** The chores of a block that suits the kernel. */
export class Chores {
  readonly bytes: CellBytes;
  readonly #asked: Map<number, Chore> = new Map();
  readonly #listed: ChoreList | undefined;
  readonly #results: ReadonlyMap<number, Float64Array> | undefined;

  /** `ahead` has been through {@link doAhead}. */
  constructor(bytes: CellBytes, ahead?: ChoresAhead) {
    this.bytes = bytes;
    this.#listed = ahead?.list;
    this.#results = ahead && resultsIn(ahead, bytes.numRows);
  }

  get asked(): ChoreList {
    return this.#asked;
  }

  /** See {@link readTimes}. */
  times(column: number): Float64Array {
    return this.#ask(column, 'times') ?? readTimes(this.bytes, column);
  }

  spellings(column: number): Numbered {
    const result = this.#ask(column, 'spellings');
    if (!result) return numberSpellings(this.bytes, column);
    const [numbering, highest] = result.subarray(-2);
    return { numbering, highest, numbers: numbersIn(result) };
  }

  #ask(column: number, kind: Chore): Float64Array | undefined {
    this.#asked.set(column, kind);
    return this.#listed?.get(column) === kind ? this.#results?.get(column) : undefined;
  }
}
