import { KindlingError } from '../errors.ts';
import { didYouMean, quote, quoteList } from '../text.ts';
import type { Column, Field, Schema, Table, VectorColumn } from './column.ts';

const CONTENTS: Record<Column['type'], string> = {
  number: 'numbers',
  boolean: 'booleans',
  date: 'dates',
  string: 'text',
  words: 'lists of words',
  vector: 'vectors',
};

function missingColumn(name: string, names: readonly string[]): KindlingError {
  const others = names.length > 0 ? ` The columns are ${quoteList(names)}.` : '';
  const advice =
    name === 'features' ? ' Gather the inputs into it with VectorAssembler, or set featuresCol.' : '';
  return new KindlingError(
    'MISSING_COLUMN',
    `There is no column ${quote(name)}.${didYouMean(name, names)}${others}${advice}`,
  );
}

/** The error for a column of the wrong type, such as text where `wanted` is "numbers". */
export function wrongColumnType(name: string, type: Column['type'], wanted: string): KindlingError {
  const advice = type === 'string' ? ' Turn it into indices with StringIndexer.' : '';
  return new KindlingError(
    'COLUMN_TYPE',
    `Column ${quote(name)} holds ${CONTENTS[type]}, but must hold ${wanted}.${advice}`,
  );
}

/** A field by name, or an error that lists the others. */
export function requireField(schema: Schema, name: string): Field {
  const field = schema.find((candidate) => candidate.name === name);
  if (field) return field;
  throw missingColumn(
    name,
    schema.map((other) => other.name),
  );
}

/** A column by name, or an error that lists the others. */
export function requireColumn(table: Table, name: string): Column {
  const column = table.columns.get(name);
  if (column) return column;
  throw missingColumn(name, [...table.columns.keys()]);
}

/** The values of a column of numbers, booleans or dates. */
export function numbersOf(table: Table, name: string): Float64Array {
  const column = requireColumn(table, name);
  if (column.type === 'number' || column.type === 'boolean' || column.type === 'date') return column.values;
  throw wrongColumnType(name, column.type, 'numbers');
}

/** A column of vectors. A column of numbers is read as vectors of length 1. */
export function vectorsOf(table: Table, name: string): VectorColumn {
  const column = requireColumn(table, name);
  if (column.type === 'vector') return column;
  if (column.type === 'string' || column.type === 'words')
    throw wrongColumnType(name, column.type, 'vectors or numbers');
  const categories = column.metadata?.categories;
  const metadata = { featureNames: [name], ...(categories && { featureCategories: { 0: categories } }) };
  return { type: 'vector', layout: 'dense', size: 1, values: column.values, metadata };
}

/** A row's number as messages give it: counted from 1, over the whole dataset. */
export function rowNumber(table: Table, row: number): number {
  return table.firstRow + row + 1;
}

/** The table with more columns. An empty name drops that column; a name in use is refused, as in Spark. */
export function appendColumns(table: Table, added: Iterable<readonly [string, Column]>): Table {
  // A third quicker than the copying constructor, which counts when one row is served.
  const columns = new Map<string, Column>();
  table.columns.forEach((column, name) => columns.set(name, column));
  for (const [name, column] of added) {
    if (name === '') continue;
    if (columns.has(name)) {
      throw new KindlingError(
        'COLUMN_EXISTS',
        `Column ${quote(name)} already exists. Drop it first, or give the output another name.`,
      );
    }
    columns.set(name, column);
  }
  return { numRows: table.numRows, firstRow: table.firstRow, columns };
}
