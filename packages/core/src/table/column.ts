/** What a column remembers about its meaning as it moves through a pipeline. */
export interface ColumnMetadata {
  /** On a column of indices: the words that 0, 1, 2… stand for. */
  readonly categories?: readonly string[];
  /** On a vector column: one name per entry. On a column of numbers: the name of the column that it stands for. */
  readonly featureNames?: readonly string[];
  /** On a vector column: the words of each entry that holds a category index, keyed by its position. */
  readonly featureCategories?: Readonly<Record<number, readonly string[]>>;
  /** On features made by a formula with `offset(x)`: the column that a fit must add to its linear predictor. */
  readonly offsetCol?: string;
  /** On features made by a formula with `0` or `- 1`: a fit must have no intercept. */
  readonly intercept?: false;
  /** On vectors read from libsvm: the index by which the file calls the first entry. */
  readonly firstIndex?: 0 | 1;
}

/** Numbers, booleans (0 and 1) or dates (milliseconds since 1970, UTC). NaN marks a missing cell. */
export interface NumericColumn {
  readonly type: 'number' | 'boolean' | 'date';
  readonly values: Float64Array;
  readonly metadata?: ColumnMetadata;
}

/** Text, as positions in a dictionary that may hold unused or repeated words. -1 marks a missing cell. */
export interface StringColumn {
  readonly type: 'string';
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
  readonly metadata?: ColumnMetadata;
}

/** A list of words per row: row `i` has the `codes` from `offsets[i]` to `offsets[i + 1]`. */
export interface WordsColumn {
  readonly type: 'words';
  readonly offsets: Int32Array;
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
  readonly metadata?: ColumnMetadata;
}

/** Vectors of `size` entries, one row after another. */
export interface DenseColumn {
  readonly type: 'vector';
  readonly layout: 'dense';
  readonly size: number;
  readonly values: Float64Array;
  readonly metadata?: ColumnMetadata;
}

/** Vectors as compressed sparse rows. `offsets` starts at 0, and `indices` ascend within a row. */
export interface SparseColumn {
  readonly type: 'vector';
  readonly layout: 'sparse';
  readonly size: number;
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly metadata?: ColumnMetadata;
}

export type VectorColumn = DenseColumn | SparseColumn;

/** One column's buffers, in Apache Arrow's layouts. Columns are shared between tables: never write to one. */
export type Column = NumericColumn | StringColumn | WordsColumn | VectorColumn;

/** Columns of equal length, in this process. */
export interface Table {
  readonly numRows: number;
  /** How many rows of the whole dataset come before this table's. Errors and random draws count from it. */
  readonly firstRow: number;
  readonly columns: ReadonlyMap<string, Column>;
}

/** A column's description, without its values. */
export interface Field {
  readonly name: string;
  readonly type: Column['type'];
  /** For vectors: their length. */
  readonly size?: number;
  /** For vectors: how they are stored. */
  readonly layout?: VectorColumn['layout'];
  readonly metadata: ColumnMetadata;
}

export type Schema = readonly Field[];

function fieldOf(name: string, column: Column): Field {
  const shape = column.type === 'vector' ? { size: column.size, layout: column.layout } : {};
  return { name, type: column.type, ...shape, metadata: column.metadata ?? {} };
}

export function schemaOf(table: Table): Schema {
  return Array.from(table.columns, ([name, column]) => fieldOf(name, column));
}

/** The typed arrays behind a column. */
export function buffersOf(column: Column): (Float64Array | Int32Array)[] {
  return Object.values(column).filter((member) => ArrayBuffer.isView(member)) as (
    Float64Array | Int32Array
  )[];
}

/** Whether every row's indices ascend, and lie within the vector. */
export function hasAscendingIndices({ size, offsets, indices }: SparseColumn): boolean {
  for (let row = 0; row + 1 < offsets.length; row++) {
    for (let k = offsets[row], previous = -1; k < offsets[row + 1]; previous = indices[k++]) {
      if (indices[k] <= previous || indices[k] >= size) return false;
    }
  }
  return true;
}
