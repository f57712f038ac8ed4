// A leaf is a field of plain values, which may lie in structs and in one list. Each of its entries has two levels:
// the repetition level is 0 where a row starts, and the definition level counts the optional fields that are present
// on the way to it. A missing or empty list has an entry too.
import { allocate } from '@kindling-ml/core/internal';
import type { ColumnMetaData, FileMetaData, RowGroup, SchemaElement } from 'hyparquet';
import type { Seekable } from '../../bytes/input.ts';
import { MOST_ENTRIES } from '../../limits.ts';
import { requireMemory } from '../../memory.ts';
import type { Decoder, LookUp } from './decoders.ts';
import { ListRows } from './list-rows.ts';
import { ENCODINGS, PageReader, splitRuns, type Page } from './pages.ts';
import { decodeRuns, isOneRun } from './runs.ts';
import { requireUsual } from './unusual.ts';

type Values = Float64Array | Int32Array;

export interface Source {
  readonly metadata: FileMetaData;
  readonly pages: PageReader;
  /** Where each leaf stands among a row group's chunks. */
  readonly positions: ReadonlyMap<SchemaElement, number>;
}

export function sourceOf(file: Seekable, metadata: FileMetaData): Source {
  const leaves = metadata.schema.filter((element) => !element.num_children);
  const positions = new Map(leaves.map((element, position) => [element, position]));
  return { metadata, pages: new PageReader(file), positions };
}

export interface Leaf<Items extends Values> {
  /** One for each row, or in a list for each item. */
  readonly values: Items;
  readonly lists: ListRows | undefined;
}

function optionalFields(path: readonly SchemaElement[]): number {
  return path.filter((element) => element.repetition_type !== 'REQUIRED').length;
}

function chunkOf({ columns }: RowGroup, path: readonly SchemaElement[], column: number): ColumnMetaData {
  const { meta_data: chunk, file_path: otherFile } = columns[column];
  requireUsual(chunk && !otherFile && chunk.type === path[path.length - 1].type && chunk.num_values >= 0);
  requireUsual(path.every(({ name }, depth) => chunk.path_in_schema[depth] === name));
  return chunk;
}

function countOf(levels: Int32Array, level: number): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) count += Number(levels[i] === level);
  return count;
}

/** Moves the first `count` values to the places whose level is `present`, and marks the others. */
function spread(target: Values, count: number, levels: Int32Array, present: number, missing: number): void {
  for (let i = target.length - 1; i >= count; i--)
    target[i] = levels[i] === present ? target[--count] : missing;
}

/** Decodes the pages of one leaf, straight into its column. */
class LeafReader<Items extends Values> {
  filled: number = 0;
  lookUp: LookUp<Items> | undefined;
  readonly #decoder: Decoder<Items>;
  readonly #values: Items;
  readonly #lists: ListRows | undefined;
  readonly #presentLevel: number;
  readonly #scratch: Int32Array[] = [];

  constructor(decoder: Decoder<Items>, { values, lists }: Leaf<Items>, presentLevel: number) {
    [this.#decoder, this.#values, this.#lists, this.#presentLevel] = [decoder, values, lists, presentLevel];
  }

  add(page: Page): void {
    const present = this.#presentLevel;
    const width = 32 - Math.clz32(present);
    const isWhole = present === 0 || isOneRun(page.definitions, width, present, page.count);
    let levels = isWhole ? undefined : decodeRuns(page.definitions, width, this.#room(0, page.count));
    if (this.#lists) {
      const repetitions = decodeRuns(page.repetitions, 1, this.#room(1, page.count));
      if (levels) levels = this.#lists.addEntries(repetitions, levels);
      else this.#lists.addItems(repetitions);
    }
    const start = this.filled;
    const target = this.#values.subarray(start, (this.filled += levels?.length ?? page.count)) as Items;
    const count = levels ? countOf(levels, present) : target.length;
    if (count > 0) this.#decode(page, target.subarray(0, count) as Items);
    if (levels) spread(target, count, levels, present, this.#decoder.missing);
  }

  #decode({ encoding, body }: Page, target: Items): void {
    if (encoding === ENCODINGS.plain) {
      this.#decoder.plain(body, target, this.filled / this.#values.length);
    } else if (encoding === ENCODINGS.runs) {
      requireUsual(this.#decoder.isBoolean);
      target.set(decodeRuns(splitRuns(body)[0], 1, this.#room(1, target.length)));
    } else {
      requireUsual(
        this.lookUp && (encoding === ENCODINGS.dictionary || encoding === ENCODINGS.plainDictionary),
      );
      this.lookUp(decodeRuns(body.subarray(1), body[0], this.#room(1, target.length)), target);
    }
  }

  #room(slot: number, length: number): Int32Array {
    if (!(this.#scratch[slot]?.length >= length)) {
      requireMemory(length * Int32Array.BYTES_PER_ELEMENT);
      this.#scratch[slot] = new Int32Array(length);
    }
    return this.#scratch[slot].subarray(0, length);
  }
}

/** `path` leads from a column of the table to the leaf. */
export async function readLeaf<Items extends Values>(
  { metadata, pages, positions }: Source,
  path: readonly SchemaElement[],
  decoder: Decoder<Items>,
): Promise<Leaf<Items>> {
  const column = positions.get(path[path.length - 1]) as number;
  const groups = metadata.row_groups.filter((group) => group.num_rows > 0);
  const chunks = groups.map((group) => chunkOf(group, path, column));
  const numEntries = chunks.reduce((sum, chunk) => sum + Number(chunk.num_values), 0);
  const numRows = Number(metadata.num_rows);
  const listDepth = path.findIndex((element) => element.repetition_type === 'REPEATED') + 1;
  requireUsual(
    numEntries <= MOST_ENTRIES && (listDepth > 0 ? numEntries >= numRows : numEntries === numRows),
  );
  requireMemory(numEntries * decoder.Type.BYTES_PER_ELEMENT);
  const values = allocate(decoder.Type, numEntries);
  const lists = listDepth > 0 ? new ListRows(numRows, optionalFields(path.slice(0, listDepth))) : undefined;
  const reader = new LeafReader(decoder, { values, lists }, optionalFields(path));
  const nesting = { isRepeated: listDepth > 0, isOptional: optionalFields(path) > 0 };
  let rowEnd = 0;
  for (const [index, chunk] of chunks.entries()) {
    reader.lookUp = undefined;
    for await (const page of pages.pagesOf(chunk, nesting)) {
      if (page.isDictionary) reader.lookUp = decoder.dictionary(page.body, page.count);
      else reader.add(page);
    }
    requireUsual((lists?.numRows ?? reader.filled) === (rowEnd += Number(groups[index].num_rows)));
  }
  requireUsual(rowEnd === numRows);
  return { values: values.subarray(0, reader.filled) as Items, lists };
}
