import type { RowJob } from '@kindling-ml/compute/internal';
import { WINDOW_BYTES } from '../bytes/window.ts';
import type { DecimalMark } from '../cells/numbers.ts';
import { doAhead, type ChoreList } from '../records/chores.ts';
import { Scanner, type Dialect, type Scanned } from './scanner.ts';

/** Text that is cut after line feeds into pieces, with room for what is in each. It is all in shared memory. */
export interface ScanInput {
  readonly text: Uint8Array;
  /** Piece `i` is from `bounds[i]` to `bounds[i + 1]`, and no longer than a window. */
  readonly bounds: readonly number[];
  readonly dialect: Dialect;
  readonly mark: DecimalMark | undefined;
  readonly chores: ChoreList;
  readonly results: readonly Scanned[];
  /** Each piece's number of rows, or -1 if its cells do not fit or it does not end with a row. */
  readonly counts: Int32Array;
}

const scanner = /* @__PURE__ */ new Scanner();

/** Scans each piece as if it began with a row, which is so if all those before it ended with one. */
export const scanJob: RowJob<ScanInput> = {
  name: 'scan',
  prepare:
    ({ text, bounds, dialect, mark, chores, results, counts }) =>
    (piece) => {
      const bytes = text.subarray(bounds[piece], bounds[piece + 1]);
      // Node's `fill` is a plain memcpy, where `set` reads shared memory a byte at a time unless it is aligned.
      globalThis.Buffer.prototype.fill.call(scanner.buffer(WINDOW_BYTES), bytes, 0, bytes.length);
      scanner.scan(bytes.length, false, 0, dialect, mark);
      const isWhole = scanner.startOf(scanner.numRows) === bytes.length;
      const result = results[piece];
      counts[piece] = isWhole && scanner.copyAll(result.hasOthers.length, result) ? scanner.numRows : -1;
      if (counts[piece] >= 0 && scanner.chores)
        doAhead(scanner.chores.bytes, { list: chores, room: result.chores });
      return true;
    },
};
