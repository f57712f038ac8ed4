import type { Table } from '@kindling-ml/core';
import { cellAt, quote } from '@kindling-ml/core/internal';
import { filtered, joinBytes, type Input } from '../bytes/input.ts';
import { LINE_FEED, RETURN, decodeBytewise } from '../bytes/text.ts';
import { invalidFile } from '../errors.ts';

/** Where the last `count` lines that have something in them start; 0 if there are no more than that. */
function startOfLastLines(bytes: Uint8Array, count: number): number {
  let start = bytes.length;
  for (let left = count; left > 0 && start > 0;) {
    const end = start--;
    while (start > 0 && bytes[start - 1] !== LINE_FEED && bytes[start - 1] !== RETURN) start--;
    if (/[^\s,;|]/.test(decodeBytewise(bytes.subarray(start, end)))) left--;
  }
  return start;
}

/** The input without its last lines. Those that could be the last are held back until more follow. */
export function withoutFooter(input: Input, count: number): Input {
  async function* trim(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let held: Uint8Array = new Uint8Array(0);
    for await (const chunk of chunks) {
      const bytes = joinBytes([held, chunk]);
      const cut = startOfLastLines(bytes, count);
      held = bytes.subarray(cut);
      yield bytes.subarray(0, cut);
    }
  }
  return filtered(input, trim, input.size);
}

/** Refuses a last row that calls itself a total and is one, since it would pass for an example. */
export function refuseTotals({ numRows, columns }: Table): void {
  const last = numRows - 1;
  if (last < 2) return;
  const title = Array.from(
    columns.values(),
    (column) => column.type === 'string' && cellAt(column, last),
  ).find((cell) => typeof cell === 'string' && /^(?:grand |sub)?(?:totals?|sum|summe|gesamt)\b/i.test(cell));
  if (!title) return;
  for (const [name, column] of columns) {
    if (column.type !== 'number') continue;
    const sum = column.values.subarray(0, last).reduce((total, value) => total + (value || 0), 0);
    if (!(Math.abs(sum - column.values[last]) < 1e-4 * Math.abs(sum))) continue;
    throw invalidFile(
      `The last row (${numRows}) is marked ${quote(title)}, and holds the total of column ${quote(name)}. Set skipFooter: 1 to leave it out, or skipFooter: 0 to keep it.`,
    );
  }
}
