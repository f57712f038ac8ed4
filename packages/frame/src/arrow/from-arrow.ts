import { KindlingError, type Column, type ColumnMetadata, type Table } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { Data, Field, Table as ArrowTable } from 'apache-arrow';
import { listColumn, structColumn } from './lists.ts';
import { scalarColumn } from './scalars.ts';
import { METADATA_KEY, SIZE_KEY } from './to-arrow.ts';

function columnOf({ name, type, metadata }: Field, chunks: readonly Data[]): Column {
  const column =
    scalarColumn(name, type, chunks) ??
    listColumn(name, type, chunks) ??
    structColumn(name, type, chunks, Number(metadata.get(SIZE_KEY)) || 0);
  if (column) return column;
  throw new KindlingError(
    'COLUMN_TYPE',
    `Column ${quote(name)} has the Arrow type ${type}, which a DataFrame cannot hold. Leave it out, or cast it to numbers or text.`,
  );
}

function metadataOf(field: Field, column: Column): ColumnMetadata | undefined {
  const text = field.metadata.get(METADATA_KEY);
  if (text === undefined) return undefined;
  const isWords = (words: unknown): boolean =>
    Array.isArray(words) && words.every((word) => typeof word === 'string');
  try {
    const metadata = JSON.parse(text) as ColumnMetadata;
    const { categories = [], featureNames, featureCategories = {} } = metadata;
    const namesFit = !featureNames || featureNames.length === (column.type === 'vector' ? column.size : 1);
    if (namesFit && [categories, featureNames ?? [], ...Object.values(featureCategories)].every(isWords))
      return metadata;
  } catch {
    // Reported below, like metadata of the wrong shape.
  }
  throw new KindlingError(
    'INVALID_VALUE',
    `Column ${quote(field.name)} has damaged ${quote(METADATA_KEY)} metadata. Remove that key from the Arrow field.`,
  );
}

/** Copies an Arrow table's chunks into one buffer per column. */
export function fromArrow(table: ArrowTable): Table {
  if (!Array.isArray(table?.schema?.fields)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      'fromArrow takes an apache-arrow Table. For the bytes of a file, use readArrow.',
    );
  }
  const columns = new Map<string, Column>();
  table.schema.fields.forEach((field, index) => {
    if (columns.has(field.name)) {
      throw new KindlingError(
        'COLUMN_EXISTS',
        `The Arrow table has two columns named ${quote(field.name)}. Rename one of them.`,
      );
    }
    const column = columnOf(
      field,
      table.data.filter((batch) => batch.length > 0).map((batch) => batch.children[index]),
    );
    const metadata = metadataOf(field, column);
    columns.set(field.name, metadata ? { ...column, metadata } : column);
  });
  return { numRows: table.numRows, firstRow: 0, columns };
}
