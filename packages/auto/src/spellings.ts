import { requireColumn } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import type { Journal } from './journal.ts';

/** What is left of a word without its letter case, its width, its spacing and a full stop. */
function essence(word: string): string {
  return word.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim().replace(/\.$/, '');
}

/** Warns of a column of categories in which two values look like one that was typed in two ways. They are not merged. */
export function warnOfSpellings(data: DataFrame, names: readonly string[], journal: Journal): void {
  for (const name of names) {
    const column = requireColumn(data.table, name);
    if (column.type !== 'string') continue;
    const firstRows = new Map<number, number>();
    column.codes.forEach((code, row) => code < 0 || firstRows.has(code) || firstRows.set(code, row));
    const firstSpellings = new Map<string, string>();
    for (const [code, row] of firstRows) {
      const word = column.dictionary[code];
      const earlier = firstSpellings.get(essence(word)) ?? word;
      firstSpellings.set(essence(word), earlier);
      if (earlier === word) continue;
      journal.warn({
        code: 'SIMILAR_VALUES',
        message: `Column ${quote(name)} has ${quote(earlier)} and, in row ${row + 1}, ${quote(word)}. They count as different values: if they are one, spell them alike.`,
      });
      break;
    }
  }
}
