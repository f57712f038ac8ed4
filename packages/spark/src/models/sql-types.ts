// Spark SQL's types as it spells them in a Parquet file's footer, and the values of its vectors and matrices.
import type { Fields } from './stage.ts';

export interface StructType {
  readonly type: 'struct';
  readonly fields: readonly {
    readonly name: string;
    readonly type: SqlType;
    readonly nullable: boolean;
    readonly metadata: object;
  }[];
}

export type ScalarType = 'boolean' | 'byte' | 'integer' | 'long' | 'double' | 'string';

export type SqlType =
  | ScalarType
  | StructType
  | { readonly type: 'array'; readonly elementType: SqlType; readonly containsNull: false }
  | {
      readonly type: 'map';
      readonly keyType: SqlType;
      readonly valueType: SqlType;
      readonly valueContainsNull: false;
    }
  | { readonly type: 'udt'; readonly class: string; readonly pyClass: string; readonly sqlType: StructType };

export function struct(
  members: Readonly<Record<string, SqlType>>,
  optional: readonly string[] = [],
): StructType {
  const fields = Object.entries(members).map(([name, type]) => ({
    name,
    type,
    nullable: optional.includes(name),
    metadata: {},
  }));
  return { type: 'struct', fields };
}

export function arrayOf(elementType: SqlType): SqlType {
  return { type: 'array', elementType, containsNull: false };
}

export function mapOf(keyType: SqlType, valueType: SqlType): SqlType {
  return { type: 'map', keyType, valueType, valueContainsNull: false };
}

function linearAlgebra(name: string, sqlType: StructType): SqlType {
  return {
    type: 'udt',
    class: `org.apache.spark.ml.linalg.${name}`,
    pyClass: `pyspark.ml.linalg.${name}`,
    sqlType,
  };
}

export const DOUBLES: SqlType = arrayOf('double');

export const VECTOR: SqlType = linearAlgebra(
  'VectorUDT',
  struct({ type: 'byte', size: 'integer', indices: arrayOf('integer'), values: DOUBLES }, [
    'size',
    'indices',
    'values',
  ]),
);

export const MATRIX: SqlType = linearAlgebra(
  'MatrixUDT',
  struct(
    {
      type: 'byte',
      numRows: 'integer',
      numCols: 'integer',
      colPtrs: arrayOf('integer'),
      rowIndices: arrayOf('integer'),
      values: DOUBLES,
      isTransposed: 'boolean',
    },
    ['colPtrs', 'rowIndices', 'values'],
  ),
);

const DENSE = 1;
/** A sparse value may claim any size. This many numbers is about as long as an array gets. */
const MOST_ENTRIES = 2 ** 26;

function zeros(length: number): number[] {
  if (!(length <= MOST_ENTRIES)) throw new RangeError(`a vector or matrix claims ${length} entries`);
  return new Array<number>(length).fill(0);
}

function place(into: number[], index: number, value: number): void {
  if (into[index] === undefined) throw new RangeError('an index lies outside its vector or matrix');
  into[index] = value;
}

export function readVector({ type, size, indices, values }: Fields): number[] {
  if (type === DENSE) return Array.from(values);
  const entries = zeros(size);
  for (let k = 0; k < values.length; k++) place(entries, indices[k], values[k]);
  return entries;
}

/** A matrix's rows. Spark stores it by columns, or by rows if it `isTransposed`. */
export function readMatrix({
  type,
  numRows,
  numCols,
  colPtrs,
  rowIndices,
  values,
  isTransposed,
}: Fields): number[][] {
  const [runs, runLength] = isTransposed ? [numRows, numCols] : [numCols, numRows];
  const entries = type === DENSE ? values : zeros(numRows * numCols);
  if (entries.length !== numRows * numCols) throw new RangeError('a matrix has the wrong number of entries');
  for (let run = 0; type !== DENSE && run < runs; run++) {
    for (let k = colPtrs[run]; k < colPtrs[run + 1]; k++)
      place(entries, run * runLength + rowIndices[k], values[k]);
  }
  return zeros(numRows).map((_, i) =>
    zeros(numCols).map((_, j) => entries[isTransposed ? i * numCols + j : j * numRows + i]),
  );
}

/** A list of Kindling's JSON, in which the numbers that JSON lacks are words, as numbers. */
export function doubles(saved: readonly unknown[]): number[] {
  return saved.map(Number);
}

export function writeVector(saved: readonly unknown[]): Fields {
  return { type: DENSE, size: null, indices: null, values: doubles(saved) };
}

/** By rows, which Spark's logistic regression and factorisation machines take for granted. */
export function writeMatrix(rows: readonly (readonly unknown[])[]): Fields {
  const shape = { numRows: rows.length, numCols: rows[0]?.length ?? 0 };
  return {
    type: DENSE,
    ...shape,
    colPtrs: null,
    rowIndices: null,
    values: doubles(rows.flat()),
    isTransposed: true,
  };
}
