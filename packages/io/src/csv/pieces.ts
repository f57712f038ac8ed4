import type { Input } from '../bytes/input.ts';
import { rowTooLong, withoutStart } from '../bytes/text.ts';
import { TextWindow } from '../bytes/window.ts';
import type { DecimalMark } from '../cells/numbers.ts';
import type { Cells, ScannedCells } from './cells.ts';
import type { Layout } from './layout.ts';
import { canScanAhead, scanAhead } from './scan-ahead.ts';
import type { Scanner } from './scanner.ts';

/**
 * The cells of a file's rows, a piece at a time, each with the share of the rows that has then been read.
 * This thread scans the first piece and the last. Workers help with those between for as long as they can.
 */
export async function* scanPieces(
  input: Input,
  scanner: Scanner,
  layout: Layout,
  mark: DecimalMark | undefined,
): AsyncGenerator<[cells: ScannedCells, share: number | undefined]> {
  const body = withoutStart(input, layout.start);
  let [position, line] = [0, layout.line];
  const passed = (cells: Cells): number | undefined => {
    position += cells.startOf(cells.numRows);
    line = cells.lineOf(cells.numRows);
    return body.size && position / body.size;
  };

  async function* scanHere(): AsyncGenerator<[ScannedCells, number | undefined, isLast: boolean]> {
    const window = new TextWindow(
      () => rowTooLong(line, 'Check that its quotes are closed.'),
      (capacity) => scanner.buffer(capacity),
    );
    for await (const view of window.views(withoutStart(body, position).chunks())) {
      scanner.scan(view.length, window.isLast, line, layout, mark);
      window.consume(scanner.startOf(scanner.numRows));
      const share = passed(scanner);
      yield [scanner, window.isLast ? 1 : share, window.isLast];
    }
  }

  let isFirst = true;
  for await (const [cells, share, isLast] of scanHere()) {
    yield [cells, share];
    if (isLast) return;
    if (isFirst && cells.numRows > 0 && canScanAhead(body, cells)) break;
    isFirst = false;
  }
  for await (const cells of scanAhead(body, position, scanner, layout, mark)) yield [cells, passed(cells)];
  for await (const [cells, share] of scanHere()) yield [cells, share];
}
