import type { StringColumn } from '@kindling-ml/core';
import type { TextBuffer } from '../bytes/text-buffer.ts';
import { isUtf8 } from '../bytes/text.ts';
import { cutTexts } from '../records/cell-kernel.ts';
import { Cells } from './cells.ts';
import type { UncutColumn } from './uncut.ts';

/** With so many repeats among the first cells, a column has few enough words to be worth finding the rest. */
const PROBE = { cells: 64, leastRepeats: 3 };

function oftenRepeat(texts: readonly string[]): boolean {
  const first = texts.slice(0, PROBE.cells).filter(Boolean);
  return first.length - new Set(first).size >= PROBE.leastRepeats;
}

/** Where few cells repeat, each gets its own word, which is several times quicker. */
function cutColumn(cells: Cells, column: number): StringColumn {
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

/** Most of these are only written out again, which needs no strings. */
class OriginalColumn implements UncutColumn {
  readonly type = 'string' as const;
  declare readonly codes: Int32Array;
  declare readonly dictionary: readonly string[];
  readonly #cells: Cells;
  readonly #column: number;
  #cut: StringColumn | undefined;

  constructor(cells: Cells, column: number) {
    this.#cells = cells;
    this.#column = column;
    Object.defineProperties(this, CUT_ON_DEMAND);
  }

  cut(): StringColumn {
    return (this.#cut ??= cutColumn(this.#cells, this.#column));
  }

  textAt(row: number): string {
    return this.#cells.original(row, this.#column);
  }

  addPlain(row: number, buffer: TextBuffer, stops: Uint8Array): boolean {
    return this.#cells.addPlain(row, this.#column, buffer, stops);
  }
}

/** Properties of the column itself, so that a copy of it has them too. */
const CUT_ON_DEMAND: PropertyDescriptorMap = {
  codes: {
    enumerable: true,
    get(this: OriginalColumn): Int32Array {
      return this.cut().codes;
    },
  },
  dictionary: {
    enumerable: true,
    get(this: OriginalColumn): readonly string[] {
      return this.cut().dictionary;
    },
  },
};

/** Gives each column's cells as the file has them. The columns outlast `cells`. */
export function originalColumns(cells: Cells): (column: number) => StringColumn {
  const cuts = cells.copyCuts();
  // Other text may prove unreadable, which is for the reader to report.
  if (!isUtf8(cuts.text)) return (column) => cutColumn(cells, column);
  const kept = new Cells();
  kept.show(cuts);
  return (column) => new OriginalColumn(kept, column);
}
