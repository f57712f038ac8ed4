import { PipelineModel, predictorOf, type InputField, type Transformer } from '@kindling-ml/core';
import type { BatchOptions, ColumnType, ReadOptions, TableReader } from '@kindling-ml/io';

function fieldsOf(model: Transformer): readonly InputField[] {
  if (model instanceof PipelineModel && model.inputFields.length > 0) return model.inputFields;
  return 'bestModel' in model ? fieldsOf(model.bestModel as Transformer) : [];
}

/** How to read `columns` of a file so that they have the names and the types that they had in training. */
export function modelReadOptions(
  model: Transformer,
  columns: readonly string[],
  { format }: TableReader,
  own: ReadOptions,
): BatchOptions {
  const fields = fieldsOf(model).filter(({ name }) => columns.includes(name));
  if (format === 'libsvm') {
    return {
      columns,
      numFeatures:
        own.numFeatures ??
        fields.find(({ type }) => type === 'vector')?.size ??
        predictorOf(model)?.numFeatures,
    };
  }
  const scalars = fields.filter(({ type }) => type !== 'vector' && type !== 'words');
  return {
    columns,
    types: {
      ...Object.fromEntries(scalars.map(({ name, type }) => [name, type as ColumnType])),
      ...own.types,
    },
  };
}

/** The file's own spelling of a column, which may differ in letter case; undefined if it has no such column. */
export function spellingIn(columns: readonly string[], name: string): string | undefined {
  return (
    columns.find((column) => column === name) ??
    columns.find((column) => column.trim().toLowerCase() === name.trim().toLowerCase())
  );
}
