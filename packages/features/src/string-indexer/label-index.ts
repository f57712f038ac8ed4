import type { NumericColumn, SavedState, StringColumn, Table } from '@kindling-ml/core';
import { allocate, didYouMean, quoteList } from '@kindling-ml/core/internal';
import { firstMissing, invalidCell } from '../columns/invalid-rows.ts';
import type { HandleInvalid } from '../params.ts';
import { labelAt, labelColumnOf, labelOf, valueOf } from './labels.ts';

/** Reads a saved list of labels, no two of which may be the same. */
export function restoreLabels(saved: SavedState, key: string): string[] {
  const labels = saved.strings(key);
  saved.check(new Set(labels).size === labels.length, `${key} has the same label twice`);
  return labels;
}

/** Finds each cell's position in a list of labels. */
export class LabelIndex {
  readonly labels: readonly string[];
  readonly #byWord: ReadonlyMap<string, number>;
  readonly #byValue: Partial<Record<NumericColumn['type'], Map<number, number>>> = {};

  constructor(labels: readonly string[]) {
    this.labels = labels;
    this.#byWord = new Map(labels.map((label, index) => [label, index]));
  }

  /** A column's indices. A missing or unseen cell is refused, or is NaN for "skip", or the next index for "keep". */
  indicesOf(table: Table, name: string, handleInvalid: HandleInvalid): Float64Array {
    const column = labelColumnOf(table, name);
    const invalid = handleInvalid === 'keep' ? this.labels.length : NaN;
    const indices = allocate(Float64Array, table.numRows);
    if (column.type === 'string') this.#indexWords(column, invalid, indices);
    else this.#indexValues(column, invalid, indices);
    const row = handleInvalid === 'error' ? firstMissing(indices) : -1;
    if (row < 0) return indices;
    const label = labelAt(column, row);
    const hint = label === null ? '' : didYouMean(label, this.labels.slice(0, 1000));
    const known =
      label === null ? '' : `Training saw only ${quoteList(this.labels, 8) || 'missing cells'}.${hint} `;
    throw invalidCell(
      table,
      name,
      row,
      label,
      `${known}To allow such rows, set handleInvalid to "keep" or "skip".`,
    );
  }

  #indexWords({ codes, dictionary }: StringColumn, invalid: number, indices: Float64Array): void {
    const byWord = this.#byWord;
    if (dictionary.length >= codes.length) {
      for (let row = 0; row < codes.length; row++)
        indices[row] = codes[row] < 0 ? invalid : (byWord.get(dictionary[codes[row]]) ?? invalid);
      return;
    }
    const byCode = Float64Array.from(dictionary, (word) => byWord.get(word) ?? invalid);
    for (let row = 0; row < codes.length; row++) indices[row] = codes[row] < 0 ? invalid : byCode[codes[row]];
  }

  #indexValues({ type, values }: NumericColumn, invalid: number, indices: Float64Array): void {
    const byValue = (this.#byValue[type] ??= this.#valuesAs(type));
    for (let row = 0; row < values.length; row++) indices[row] = byValue.get(values[row]) ?? invalid;
  }

  /** A value finds the label that is its own text, or else the only label that spells it, as "1.0" spells 1. */
  #valuesAs(type: NumericColumn['type']): Map<number, number> {
    const byValue = new Map<number, number>();
    const ambiguous: number[] = [];
    this.labels.forEach((label, index) => {
      const value = valueOf(type, label);
      if (Number.isNaN(value)) return;
      const own = this.#byWord.get(labelOf(type, value));
      if (own === undefined && byValue.has(value)) ambiguous.push(value);
      byValue.set(value, own ?? index);
    });
    for (const value of ambiguous) byValue.delete(value);
    return byValue;
  }
}
