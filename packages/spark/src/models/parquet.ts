import type { SchemaElement } from 'hyparquet-writer';
import type { ScalarType, SqlType } from './sql-types.ts';
import type { Fields, SparkTable } from './stage.ts';

const SCALARS: Readonly<Record<ScalarType, Omit<SchemaElement, 'name'>>> = {
  boolean: { type: 'BOOLEAN' },
  byte: { type: 'INT32', converted_type: 'INT_8' },
  integer: { type: 'INT32' },
  long: { type: 'INT64' },
  double: { type: 'DOUBLE' },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
};

function elementsOf(name: string, type: SqlType, nullable: boolean = false): SchemaElement[] {
  const own = { name, repetition_type: nullable ? 'OPTIONAL' : 'REQUIRED' } as const;
  if (typeof type === 'string') return [{ ...own, ...SCALARS[type] }];
  switch (type.type) {
    case 'udt':
      return elementsOf(name, type.sqlType, nullable);
    case 'struct':
      return [
        { ...own, num_children: type.fields.length },
        ...type.fields.flatMap((field) => elementsOf(field.name, field.type, field.nullable)),
      ];
    case 'array':
      return [
        { ...own, converted_type: 'LIST', num_children: 1 },
        { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
        ...elementsOf('element', type.elementType),
      ];
    case 'map':
      return [
        { ...own, converted_type: 'MAP', num_children: 1 },
        { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 },
        ...elementsOf('key', type.keyType),
        ...elementsOf('value', type.valueType),
      ];
  }
}

/** A table as a Parquet file, with the note from which Spark knows its vectors and matrices. */
export async function encodeParquet({ type, rows }: SparkTable): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const buffer = parquetWriteBuffer({
    schema: elementsOf('spark_schema', type),
    columnData: type.fields.map(({ name }) => ({ name, data: rows.map((row) => row[name]) })),
    kvMetadata: [{ key: 'org.apache.spark.sql.parquet.row.metadata', value: JSON.stringify(type) }],
    statistics: false,
  });
  return new Uint8Array(buffer);
}

export async function decodeParquet(bytes: Uint8Array): Promise<Fields[]> {
  const [{ parquetReadObjects }, { compressors }] = await Promise.all([
    import('hyparquet'),
    import('hyparquet-compressors'),
  ]);
  return parquetReadObjects({ file: new Uint8Array(bytes).buffer, compressors });
}
