// The library makes an object of nearly every cell, which takes ten times as long as decoding pages into columns.
import { KindlingError, type Column, type NumericColumn } from '@kindling-ml/core';
import type { SchemaElement, SchemaTree } from 'hyparquet';
import { Dictionary } from '../../columns/dictionary.ts';
import { isText, numberDecoder, textDecoder } from './decoders.ts';
import { readLeaf, type Source } from './leaf.ts';
import { numberFormatOf } from './numbers.ts';
import { requireUsual } from './unusual.ts';
import { denseVectors, sparseVectors, type NumberLists } from './vectors.ts';

type Path = readonly SchemaElement[];

const isSingle = ({ element }: SchemaTree): boolean => element.repetition_type !== 'REPEATED';
const isScalar = (field: SchemaTree): boolean => field.children.length === 0 && isSingle(field);

/** The way to the items of a list of plain values, in the standard layout of three levels. */
function itemsOf(list: SchemaTree | undefined): Path {
  requireUsual(list?.element.converted_type === 'LIST' && isSingle(list) && list.children.length === 1);
  const [repeated] = list.children;
  const [item] = repeated.children;
  requireUsual(repeated.element.name === 'list' && !isSingle(repeated) && repeated.children.length === 1);
  requireUsual(isScalar(item));
  return [list.element, repeated.element, item.element];
}

async function readNumbers(source: Source, path: Path): Promise<NumericColumn> {
  const format = numberFormatOf(path[path.length - 1]);
  return { type: format.type, values: (await readLeaf(source, path, numberDecoder(format))).values };
}

async function readNumberLists(source: Source, path: Path): Promise<NumberLists> {
  const format = numberFormatOf(path[path.length - 1]);
  requireUsual(format.type !== 'date');
  const { values, lists } = await readLeaf(source, path, numberDecoder(format));
  requireUsual(lists);
  return { values, offsets: lists.offsets, isMissing: lists.isMissing };
}

async function readTexts(source: Source, path: Path): Promise<Column> {
  const words = new Dictionary(path[0].name);
  const { values: codes, lists } = await readLeaf(source, path, textDecoder(words));
  if (!lists) return { type: 'string', codes, dictionary: words.words };
  requireUsual(codes.length > 0 && !codes.includes(-1));
  return { type: 'words', offsets: lists.offsets, codes, dictionary: words.words };
}

/** Vectors as Spark writes them, or as Kindling writes sparse ones. Only Spark's have a `type`, and may be dense. */
async function readVectors(source: Source, { element, children }: SchemaTree): Promise<Column> {
  const [type, size, indexList, valueList] = ['type', 'size', 'indices', 'values'].map((name) =>
    children.find((child) => child.element.name === name),
  );
  const [indexPath, valuePath] = [indexList, valueList].map((list) => [element, ...itemsOf(list)]);
  requireUsual(size && isScalar(size) && !element.converted_type && !element.logical_type);
  requireUsual(
    [size.element, indexPath[3]].every((field) => field.type === 'INT32' && field.scale === undefined),
  );
  const entries = await readNumberLists(source, valuePath);
  const indices = await readNumberLists(source, indexPath);
  if (indices.isMissing.includes(1)) {
    requireUsual(type && isScalar(type) && type.element.type === 'INT32');
    requireUsual(!(await readNumbers(source, [element, type.element])).values.includes(NaN));
  }
  if (!indices.isMissing.includes(0)) return denseVectors(entries);
  return sparseVectors((await readNumbers(source, [element, size.element])).values, indices, entries);
}

async function readUsual(source: Source, field: SchemaTree): Promise<Column> {
  requireUsual(source.metadata.num_rows > 0 && isSingle(field));
  if (field.children.length > 1) return readVectors(source, field);
  const path = isScalar(field) ? [field.element] : itemsOf(field);
  if (isText(path[path.length - 1])) return readTexts(source, path);
  return isScalar(field) ? readNumbers(source, path) : denseVectors(await readNumberLists(source, path));
}

/** A column of the usual types and encodings. Anything else gives undefined, and is for the library to read or refuse. */
export function readDirectly(source: Source, field: SchemaTree): Promise<Column | undefined> {
  return readUsual(source, field).catch((error: unknown) => {
    if (error instanceof KindlingError) throw error;
    return undefined;
  });
}
