import { KindlingError, type Column, type Table } from '@kindling-ml/core';
import { cellAt, quote, sliceRows } from '@kindling-ml/core/internal';
import { formatDate } from '../cells/dates.ts';
import { selectColumns, type Selected } from '../columns/selection.ts';
import type { Opened } from '../opened.ts';
import type { Block } from './source.ts';
import { openRecords } from './typed-reader.ts';

const BATCH_ROWS = 65_536;

/** A typed column as another type, by way of its text, so that the rules are those of a CSV file. */
async function castColumn(column: Column, numRows: number, { name, type }: Selected): Promise<Column> {
  if (type === undefined || type === column.type) return column;
  if (column.type === 'vector' || column.type === 'words')
    throw new KindlingError(
      'COLUMN_TYPE',
      `Column ${quote(name)} holds lists, and cannot be read as "${type}". Take it out of types.`,
    );
  if (column.type === 'boolean' && type === 'number') return { type, values: column.values };
  const block: Block = {
    numRows,
    share: 1,
    lineOf: () => undefined,
    text(row): string {
      const cell = cellAt(column, row);
      return cell instanceof Date ? formatDate(cell.getTime()) : String(cell ?? '');
    },
    copyNumbers: (_column, _mark, target) => Boolean(target.fill(NaN)),
    original: () => column,
  };
  async function* blocks(): AsyncGenerator<Block> {
    yield block;
  }
  const source = {
    names: [name],
    namesCanGrow: false,
    delimiter: ',',
    isStream: false,
    blocks,
    lastPass(): void {},
  };
  return (await openRecords(source).whole({ types: { [name]: type } })).columns.get(name) as Column;
}

/** The selected columns of a table whose `names` are those of the file, under their new names and types. */
export async function castTable(
  table: Table,
  names: readonly string[],
  selected: readonly Selected[],
): Promise<Table> {
  const columns = new Map<string, Column>();
  for (const each of selected)
    columns.set(
      each.name,
      await castColumn(table.columns.get(names[each.index]) as Column, table.numRows, each),
    );
  return { ...table, columns };
}

/** A format that stores types. `load` reads all rows of the columns at some positions. */
export function openTyped(
  names: readonly string[],
  load: (indices: readonly number[]) => Promise<Table>,
): Opened {
  return {
    names,
    async whole(options): Promise<Table> {
      const selected = selectColumns(names, options);
      return castTable(await load([...new Set(selected.map(({ index }) => index))]), names, selected);
    },
    async *parts(options, withOriginal) {
      const selected = selectColumns(names, options);
      const original = withOriginal ? await load([...names.keys()]) : undefined;
      const data = original ? await castTable(original, names, selected) : await this.whole(options);
      for (let start = 0; start === 0 || start < data.numRows; start += BATCH_ROWS) {
        const end = Math.min(data.numRows, start + BATCH_ROWS);
        yield { data: sliceRows(data, start, end), original: original && sliceRows(original, start, end) };
      }
    },
  };
}
