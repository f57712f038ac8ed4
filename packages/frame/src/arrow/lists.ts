import { loadArrow } from '#arrow';
import {
  KindlingError,
  Vectors,
  type Column,
  type NumericColumn,
  type SparseColumn,
  type StringColumn,
} from '@kindling-ml/core';
import {
  allocate,
  columnFromCells,
  hasAscendingIndices,
  nullAmongWords,
  quote,
} from '@kindling-ml/core/internal';
import type { Data, DataType } from 'apache-arrow';
import { scalarColumn } from './scalars.ts';

/** Lists laid end to end: row `i` has the items from `offsets[i]` to `offsets[i + 1]`. A null list has none. */
interface FlatLists {
  /** Doubles, because a dense column may hold more than 2^31 items. */
  readonly offsets: Float64Array;
  readonly items: NumericColumn | StringColumn;
}

function flatten(name: string, type: DataType, chunks: readonly Data[]): FlatLists | undefined {
  const { DataType: Types } = loadArrow();
  if (!Types.isList(type) && !Types.isLargeList(type) && !Types.isFixedSizeList(type)) return undefined;
  const offsets = new Float64Array(chunks.reduce((sum, chunk) => sum + chunk.length, 1));
  const runs: Data[] = [];
  let row = 0;
  for (const chunk of chunks) {
    const edge = Types.isFixedSizeList(type)
      ? (i: number): number => i * type.listSize
      : (i: number): number => Number(chunk.valueOffsets[i]);
    const addRun = (first: number, end: number): void => {
      if (end > first && edge(end) > edge(first))
        runs.push(chunk.children[0].slice(edge(first), edge(end) - edge(first)));
    };
    let first = 0;
    for (let i = 0; i < chunk.length; i++, row++) {
      const isValid = chunk.getValid(i);
      offsets[row + 1] = offsets[row] + (isValid ? edge(i + 1) - edge(i) : 0);
      if (isValid) continue;
      addRun(first, i);
      first = i + 1;
    }
    addRun(first, chunk.length);
  }
  const items = scalarColumn(name, type.children[0].type, runs);
  return items && { offsets, items };
}

function integers(values: Float64Array): Int32Array {
  const copy = allocate(Int32Array, values.length);
  copy.set(values);
  return copy;
}

function badRow(name: string, row: number, fault: string): KindlingError {
  return new KindlingError(
    'VECTOR_LENGTH',
    `Column ${quote(name)}, row ${row + 1} ${fault}. Every row must have a vector of the same length.`,
  );
}

/** Lists of numbers as dense vectors, and lists of text as words; undefined for any other type. */
export function listColumn(name: string, type: DataType, chunks: readonly Data[]): Column | undefined {
  const lists = flatten(name, type, chunks);
  if (!lists) return undefined;
  const { offsets, items } = lists;
  if (items.type === 'string') {
    const missing = items.codes.indexOf(-1);
    if (missing < 0) return { ...items, type: 'words', offsets: integers(offsets) };
    throw nullAmongWords(name, offsets.findIndex((offset) => offset > missing) - 1);
  }
  const size = loadArrow().DataType.isFixedSizeList(type) ? type.listSize : (offsets[1] ?? 0);
  const uneven = offsets.findIndex((offset, row) => offset !== row * size) - 1;
  if (uneven >= 0)
    throw badRow(
      name,
      uneven,
      `has ${offsets[uneven + 1] - offsets[uneven]} numbers, where ${size} are expected`,
    );
  return { type: 'vector', layout: 'dense', size, values: items.values };
}

/**
 * Structs of `size`, `indices` and `values` as vectors; undefined for any other type. Spark's vectors have
 * this shape, with no size in a row that is dense. `declaredSize` serves when there are no rows.
 */
export function structColumn(
  name: string,
  type: DataType,
  chunks: readonly Data[],
  declaredSize: number,
): Column | undefined {
  if (!loadArrow().DataType.isStruct(type)) return undefined;
  const member = <Part>(
    key: string,
    read: (name: string, type: DataType, chunks: Data[]) => Part,
  ): Part | undefined => {
    const index = type.children.findIndex((child) => child.name === key);
    return index < 0
      ? undefined
      : read(
          name,
          type.children[index].type,
          chunks.map((chunk) => chunk.children[index].slice(0, chunk.length)),
        );
  };
  const [sizes, indexLists, valueLists] = [
    member('size', scalarColumn),
    member('indices', flatten),
    member('values', flatten),
  ];
  if (sizes?.type !== 'number' || indexLists?.items.type !== 'number' || valueLists?.items.type !== 'number')
    return undefined;
  let rowsBefore = 0;
  for (const chunk of chunks) {
    for (let i = 0; i < chunk.length; i++)
      if (!chunk.getValid(i)) throw badRow(name, rowsBefore + i, 'is missing');
    rowsBefore += chunk.length;
  }
  const [indices, values] = [indexLists.items.values, valueLists.items.values];
  const size = sizes.values[0] ?? declaredSize;
  if (
    sizes.values.every(
      (other, row) => other === size && indexLists.offsets[row + 1] === valueLists.offsets[row + 1],
    )
  ) {
    const column: SparseColumn = {
      type: 'vector',
      layout: 'sparse',
      size,
      offsets: integers(valueLists.offsets),
      indices: integers(indices),
      values,
    };
    if (hasAscendingIndices(column)) return column;
  }
  // Dense rows, unsorted indices and faults all take the slow way, which checks each row.
  const cells = Array.from(sizes.values, (rowSize, row) => {
    const rowValues = values.subarray(valueLists.offsets[row], valueLists.offsets[row + 1]);
    if (Number.isNaN(rowSize)) return Vectors.dense(rowValues);
    return {
      size: rowSize,
      indices: indices.subarray(indexLists.offsets[row], indexLists.offsets[row + 1]),
      values: rowValues,
    };
  });
  return columnFromCells(name, cells);
}
