import { PipelineModel, predictorOf, type InputField, type Transformer } from '@kindling-ml/core';
import { openTable, type ColumnType, type ReadOptions } from '@kindling-ml/io';

function fieldsOf(model: Transformer): readonly InputField[] {
  if (model instanceof PipelineModel && model.inputFields.length > 0) return model.inputFields;
  return 'bestModel' in model ? fieldsOf(model.bestModel as Transformer) : [];
}

/** The options under which a file's `columns` get the names, types and libsvm numbering that they had in training. */
export async function modelReadOptions(
  model: Transformer,
  columns: readonly string[],
  file: string,
  own: ReadOptions,
): Promise<ReadOptions> {
  const fields = fieldsOf(model).filter(({ name }) => columns.includes(name));
  const scalars = fields.filter(({ type }) => type !== 'vector' && type !== 'words');
  const types = {
    ...Object.fromEntries(scalars.map(({ name, type }) => [name, type as ColumnType])),
    ...own.types,
  };
  const vector = fields.find(({ type }) => type === 'vector');
  if (fields.length > 0 && !vector) return { ...own, columns, types };
  const reader = await openTable(file, own);
  await reader.close();
  if (reader.format !== 'libsvm') return { ...own, columns, types };
  // A file that counts from 0 may happen to have no index 0, so it cannot be left to say.
  const zeroBased = vector?.firstIndex === undefined ? undefined : vector.firstIndex === 0;
  return { numFeatures: vector?.size ?? predictorOf(model)?.numFeatures, zeroBased, ...own, columns };
}

/** The file's own spelling of a column, which may differ in letter case; undefined if it has no such column. */
export function spellingIn(columns: readonly string[], name: string): string | undefined {
  const fold = (column: string): string => column.trim().toLowerCase();
  return columns.find((column) => column === name) ?? columns.find((column) => fold(column) === fold(name));
}
