import type { Column, ColumnMetadata, Table } from '@kindling-ml/core';

/** The key, among a Parquet file's own, of what its schema cannot say. The value is JSON. */
export const NOTES_KEY: string = 'kindling';

interface Note extends ColumnMetadata {
  readonly name: string;
}

/** Each column's categories and feature names. */
export function writeNotes(table: Table): string {
  return JSON.stringify(
    [...table.columns].flatMap(([name, { metadata }]) => (metadata ? [{ ...metadata, name }] : [])),
  );
}

/** The column with its notes, if it has any and they still fit it: another program may have changed the data. */
export function withNotes(name: string, column: Column, text: string | undefined): Column {
  const isWords = (words: unknown): boolean =>
    Array.isArray(words) && words.every((word) => typeof word === 'string');
  const note = (JSON.parse(text ?? '[]') as Note[]).find((each) => each.name === name);
  if (!note) return column;
  const { categories, featureNames, featureCategories } = note;
  const namesFit = !featureNames || (column.type === 'vector' && featureNames.length === column.size);
  if (
    !namesFit ||
    ![categories ?? [], featureNames ?? [], ...Object.values(featureCategories ?? {})].every(isWords)
  )
    return column;
  const metadata = {
    ...(categories && { categories }),
    ...(featureNames && { featureNames }),
    ...(featureCategories && { featureCategories }),
  };
  return { ...column, metadata };
}
