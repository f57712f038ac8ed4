import { loadArrow } from '#arrow';
import {
  KindlingError,
  allocate,
  columnFromCells,
  quote,
  type Column,
  type ColumnMetadata,
  type Table,
} from '@kindling-ml/core';
import type { Data, DataType, Field, Table as ArrowTable, Vector } from 'apache-arrow';
import { METADATA_KEY, SIZE_KEY } from './to-arrow.ts';

function isPlainNumber(type: DataType): boolean {
  const { DataType: Types, Precision } = loadArrow();
  return (
    (Types.isFloat(type) && type.precision !== Precision.HALF) || (Types.isInt(type) && type.bitWidth < 64)
  );
}

/** Copies a chunk's first `count` numbers to `target[at..]`, with NaN for a null. */
function copyNumbers(chunk: Data, count: number, target: Float64Array, at: number): void {
  target.set((chunk.values as Float64Array).subarray(0, count), at);
  if (chunk.nullCount > 0) for (let i = 0; i < count; i++) if (!chunk.getValid(i)) target[at + i] = NaN;
}

/** Numbers, or fixed-size lists of them, chunk by chunk. */
function flatNumbers(vector: Vector, width: number, numbersOf: (chunk: Data) => Data): Float64Array {
  const values = allocate(Float64Array, vector.length * width);
  let at = 0;
  for (const chunk of vector.data) {
    copyNumbers(numbersOf(chunk), chunk.length * width, values, at);
    at += chunk.length * width;
  }
  return values;
}

/** How to turn what Arrow gives for a cell into a cell of ours; undefined for a type that has none. */
function cellReader(type: DataType): ((value: never) => unknown) | undefined {
  const { DataType: Types, util } = loadArrow();
  if (Types.isDictionary(type)) return cellReader(type.dictionary);
  if (Types.isDate(type) || Types.isTimestamp(type)) return (time: number) => new Date(time);
  if (Types.isDecimal(type))
    return (digits: Uint32Array) => Number(`${String(util.BN.decimal(digits))}e${-type.scale}`);
  if (Types.isList(type) || Types.isFixedSizeList(type) || Types.isLargeList(type)) {
    const readItem = cellReader(type.children[0].type);
    return (
      readItem &&
      ((items: Vector) => Array.from(items, (item) => (item === null ? null : readItem(item as never))))
    );
  }
  if (Types.isStruct(type)) {
    const names = type.children.map((child) => child.name);
    if (!['size', 'indices', 'values'].every((name) => names.includes(name))) return undefined;
    // Spark's vectors have these members too, with no indices when they are dense.
    return ({ size, indices, values }: { size: number; indices: Vector | null; values: Vector }) =>
      indices
        ? { size: Number(size), indices: Array.from(indices, Number), values: Array.from(values) }
        : Array.from(values);
  }
  const isScalar = [
    Types.isNull,
    Types.isInt,
    Types.isFloat,
    Types.isBool,
    Types.isUtf8,
    Types.isLargeUtf8,
    Types.isUtf8View,
    Types.isTime,
    Types.isDuration,
  ];
  return isScalar.some((test) => test(type)) ? (value: unknown): unknown => value : undefined;
}

function columnOfCells({ name, type, metadata }: Field, vector: Vector): Column {
  const read = cellReader(type);
  if (!read) {
    throw new KindlingError(
      'COLUMN_TYPE',
      `Column ${quote(name)} has the Arrow type ${type}, which a DataFrame cannot hold. Leave it out, or cast it to numbers or text.`,
    );
  }
  const cells = Array.from(vector, (value) => (value === null ? null : read(value as never)));
  // Ids beyond 2^53 keep their digits as text.
  const hasLongIds = cells.some((cell) => typeof cell === 'bigint' && !Number.isSafeInteger(Number(cell)));
  if (cells.some((cell) => cell !== null))
    return columnFromCells(name, hasLongIds ? cells.map((cell) => cell?.toString()) : cells);
  return blankColumn(name, type, cells, Number(metadata.get(SIZE_KEY) ?? 0));
}

/** With no value to go by, the type comes from the schema. */
function blankColumn(name: string, type: DataType, cells: unknown[], size: number): Column {
  const { DataType: Types } = loadArrow();
  if (Types.isDictionary(type)) return blankColumn(name, type.dictionary, cells, size);
  if (Types.isUtf8(type) || Types.isLargeUtf8(type) || Types.isUtf8View(type)) {
    return { type: 'string', codes: new Int32Array(cells.length).fill(-1), dictionary: [] };
  }
  const values = new Float64Array(cells.length).fill(NaN);
  if (Types.isStruct(type) && cells.length === 0) {
    return {
      type: 'vector',
      layout: 'sparse',
      size,
      offsets: new Int32Array(1),
      indices: new Int32Array(0),
      values,
    };
  }
  return {
    type: Types.isBool(type) ? 'boolean' : Types.isDate(type) || Types.isTimestamp(type) ? 'date' : 'number',
    values,
  };
}

function columnOf(field: Field, vector: Vector): Column {
  const { type } = field;
  if (isPlainNumber(type)) return { type: 'number', values: flatNumbers(vector, 1, (chunk) => chunk) };
  if (loadArrow().DataType.isFixedSizeList(type) && isPlainNumber(type.valueType) && vector.nullCount === 0) {
    const size = type.listSize;
    return {
      type: 'vector',
      layout: 'dense',
      size,
      values: flatNumbers(vector, size, (chunk) => chunk.children[0]),
    };
  }
  return columnOfCells(field, vector);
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
    const column = columnOf(field, table.getChildAt(index) as Vector);
    const metadata = metadataOf(field, column);
    columns.set(field.name, metadata ? { ...column, metadata } : column);
  });
  return { numRows: table.numRows, firstRow: 0, columns };
}
