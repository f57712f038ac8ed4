import type { StringColumn } from '@kindling-ml/core';
import { cutTexts } from '../records/cell-kernel.ts';
import type { Cells } from './cells.ts';

/** With so many repeats among the first cells, a column has few enough words to be worth finding the rest. */
const PROBE = { cells: 64, leastRepeats: 3 };

function oftenRepeat(texts: readonly string[]): boolean {
  const first = texts.slice(0, PROBE.cells).filter(Boolean);
  return first.length - new Set(first).size >= PROBE.leastRepeats;
}

/** A column's cells as the file has them. Where few repeat, each gets its own word, which is several times quicker. */
export function originalColumn(cells: Cells, column: number): StringColumn {
  const { chores, numRows } = cells;
  const textOf = (row: number): string => cells.original(row, column);
  const texts = chores
    ? cutTexts(chores.bytes, column, textOf)
    : Array.from({ length: numRows }, (_, row) => textOf(row));
  const known = oftenRepeat(texts) ? new Map<string, number>() : undefined;
  const codes = new Int32Array(numRows);
  const dictionary: string[] = [];
  for (let row = 0; row < numRows; row++) {
    const text = texts[row];
    let code = text === '' ? -1 : known?.get(text);
    if (code === undefined) {
      code = dictionary.push(text) - 1;
      known?.set(text, code);
    }
    codes[row] = code;
  }
  return { type: 'string', codes, dictionary };
}
