// Three stretches of a file are in hand at once: one is being read, workers scan the one before it, and this
// thread finishes the scan of the earliest and gives out its cells.
import { copyBlock, helpersFor, offerRows } from '@kindling-ml/compute/internal';
import { allocate } from '@kindling-ml/core/internal';
import type { Input, Seekable } from '../bytes/input.ts';
import { LINE_FEED } from '../bytes/text.ts';
import { WINDOW_BYTES } from '../bytes/window.ts';
import type { DecimalMark } from '../cells/numbers.ts';
import type { ChoreList } from '../records/chores.ts';
import { ScannedCells, type Cells, type Cuts } from './cells.ts';
import type { Layout } from './layout.ts';
import { scanJob, type ScanInput } from './scan-job.ts';
import source from './scan-job.ts?bundle';
import type { Scanned } from './scanner.ts';

const PIECES_PER_STRETCH = 4;
const STRETCH_BYTES = PIECES_PER_STRETCH * WINDOW_BYTES;
const STRETCHES_IN_HAND = 3;
/** A smaller file would not repay the memory for the stretches. */
const LEAST_BYTES = 8 * STRETCH_BYTES;
/** What scanning takes on one thread. */
const NANOSECONDS_PER_BYTE = 1.5;
const NANOSECONDS_PER_CHORE_ROW = 20;
/** Filling the columns is half of the work, and stays on this thread. */
const MOST_HELPERS = 2;
/** How many more rows than the first piece a later one has room for. */
const SPARE = 1.5;

type Room = Pick<ScanInput, 'text' | 'results' | 'counts'>;

interface Offered {
  readonly input: ScanInput;
  /** Ends the scan, and returns whether it went through. */
  finish(): boolean;
}

class SharedCells extends ScannedCells {
  readonly #scanned: Scanned;

  constructor(scanned: Scanned, cuts: Omit<Cuts, 'rows' | 'ends'>, chores: ChoreList) {
    super();
    this.#scanned = scanned;
    this.show({ ...cuts, rows: scanned.rows, ends: scanned.ends }, { list: chores, room: scanned.chores });
  }

  copyNumbers(column: number, _numColumns: number, target: Float64Array): boolean {
    copyBlock(target, this.#scanned.numbers, column * this.numRows, (column + 1) * this.numRows);
    return this.#scanned.hasOthers[column] !== 0;
  }
}

function choresOf({ chores }: Cells): ChoreList {
  return chores?.asked ?? new Map();
}

function rowsPerByte(sample: Cells): number {
  return sample.numRows / sample.startOf(sample.numRows);
}

/** How long one thread would take to scan a text that begins like `sample`, and to do its chores. */
function nanosecondsFor(size: number, sample: Cells): number {
  return (
    size * (NANOSECONDS_PER_BYTE + NANOSECONDS_PER_CHORE_ROW * choresOf(sample).size * rowsPerByte(sample))
  );
}

/** Whether this is Node, the text is large and can be read in any order, and a worker is free or worth starting. */
export function canScanAhead({ readAt, size = 0 }: Input, sample: Cells): boolean {
  const hasThreads = globalThis.process?.versions?.node && typeof SharedArrayBuffer === 'function';
  if (!hasThreads || !readAt || size < LEAST_BYTES) return false;
  return (
    helpersFor({ nanoseconds: nanosecondsFor(size, sample), columns: [], mostHelpers: MOST_HELPERS }).length >
    0
  );
}

function roomFor(sample: Cells, numColumns: number): Room {
  const rows = Math.ceil(SPARE * WINDOW_BYTES * rowsPerByte(sample)) + 1;
  // A row may end in a delimiter, and no piece has more cells than bytes.
  const cells = Math.min(rows * (numColumns + 1), WINDOW_BYTES);
  return {
    text: allocate(Uint8Array, STRETCH_BYTES, 0),
    counts: allocate(Int32Array, PIECES_PER_STRETCH, 0),
    results: Array.from({ length: PIECES_PER_STRETCH }, () => ({
      rows: allocate(Int32Array, 3 * (rows + 1), 0),
      ends: allocate(Int32Array, cells, 0),
      numbers: allocate(Float64Array, cells, 0),
      hasOthers: allocate(Uint8Array, numColumns, 0),
      chores: allocate(Float64Array, Math.min(rows * choresOf(sample).size, cells), 0),
    })),
  };
}

/** Reads a stretch, and gives the bounds of its pieces. They stop short at a line that is longer than a window. */
async function readStretch(file: Seekable, position: number, room: Room): Promise<number[]> {
  const text = room.text.subarray(0, Math.min(STRETCH_BYTES, file.size - position));
  await file.readAt(position, text);
  const bounds = [0];
  for (let start = 0; bounds.length <= PIECES_PER_STRETCH; bounds.push(start)) {
    const length = text.subarray(start, start + WINDOW_BYTES).lastIndexOf(LINE_FEED) + 1;
    if (length === 0) break;
    start += length;
  }
  return bounds;
}

/**
 * The cells of the pieces from `position` on, which follow those of `sample`. It stops before the first piece that
 * cannot be scanned on its own, such as one that ends inside quotes, and before a last line without a line feed.
 */
export async function* scanAhead(
  body: Input,
  position: number,
  sample: Cells,
  { delimiter, quote, names }: Layout,
  mark: DecimalMark | undefined,
): AsyncGenerator<ScannedCells> {
  const file = body as Seekable;
  const rooms = Array.from({ length: STRETCHES_IN_HAND }, () => roomFor(sample, names.length));
  const offered: Offered[] = [];
  const nanoseconds = nanosecondsFor(file.size, sample);
  let chores = choresOf(sample);
  let line = sample.lineOf(sample.numRows);
  let reading = readStretch(file, position, rooms[0]);

  const offerNext = async (index: number): Promise<void> => {
    const bounds = await reading;
    if (bounds.length === 1) return;
    position += bounds[bounds.length - 1];
    const room = rooms[index % STRETCHES_IN_HAND];
    const input = { ...room, bounds, dialect: { delimiter, quote }, mark, chores };
    // A worker counts the memory that it is sent towards a collection, so each room is declared only once.
    const columns = index < STRETCHES_IN_HAND ? [room.text, ...room.results.flatMap(Object.values)] : [];
    const sharing = {
      numRows: bounds.length - 1,
      chunkRows: 1,
      nanoseconds,
      source,
      columns,
      mostHelpers: MOST_HELPERS,
    };
    offered.push({ input, finish: offerRows(scanJob, input, sharing) });
    reading = readStretch(file, position, rooms[(index + 1) % STRETCHES_IN_HAND]);
    // The failure is thrown when the stretch is awaited, if it ever is.
    reading.catch(() => undefined);
  };

  try {
    await offerNext(0);
    for (let index = 1; offered.length > 0; index++) {
      await offerNext(index);
      const { input, finish } = offered.shift() as Offered;
      if (!finish()) return;
      const { text, bounds, results, counts } = input;
      for (let piece = 0; piece + 1 < bounds.length; piece++) {
        if (counts[piece] < 0) return;
        const cuts = {
          text: text.subarray(bounds[piece], bounds[piece + 1]),
          numRows: counts[piece],
          quote,
          line,
        };
        const cells = new SharedCells(results[piece], cuts, input.chores);
        line = cells.lineOf(cells.numRows);
        yield cells;
        chores = choresOf(cells);
      }
    }
  } finally {
    for (const { finish } of offered) finish();
  }
}
