import { KindlingError, type Column, type Table } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { DecimalMark } from '../cells/numbers.ts';
import { planColumn, surroundingsOf, type Plan } from '../cells/plan.ts';
import { Profile } from '../cells/profile.ts';
import { MissingWords } from '../cells/words.ts';
import { columnFinder, selectColumns, type Selected } from '../columns/selection.ts';
import { invalidFile } from '../errors.ts';
import { requireHeap } from '../memory.ts';
import type { Opened, Part } from '../opened.ts';
import type { CellOptions } from '../options.ts';
import { builderFor, type Builder } from './builder.ts';
import type { Block, RecordSource } from './source.ts';
import { studyColumn } from './study.ts';

/** A stream that is read in batches cannot start again, so its plans rest on this many blocks (4 MiB). */
const STREAM_SAMPLE_BLOCKS = 16;
/** A column's profile, plan and builder. */
const HEAP_BYTES_PER_COLUMN = 4096;

function isMisfit(error: unknown): boolean {
  return error instanceof KindlingError && error.code === 'INVALID_VALUE';
}

/**
 * Gives types to a text format's cells. The first block suggests a plan for each column, and one pass
 * then reads nearly every file. A column that breaks its plan is studied in full and read again, so a
 * late surprise is treated as an early one is.
 */
class TypedReader {
  readonly #source: RecordSource;
  readonly #options: CellOptions;
  readonly #missing: MissingWords;
  /** By position in the file. */
  readonly #profiles: Map<number, Profile> = new Map();
  /** By name in the frame. A column that is in doubt has none. */
  readonly #plans: Map<string, Plan> = new Map();

  constructor(source: RecordSource, options: CellOptions) {
    this.#source = source;
    this.#options = options;
    this.#missing = new MissingWords(options);
  }

  async whole(): Promise<Table> {
    await this.#guessPlans();
    const { numRows, columns } = await this.#tryPlans(true);
    const doubtful = await this.#settlePlans();
    if (doubtful.length > 0) {
      const builders = this.#builders(doubtful);
      for await (const [block, firstRow] of this.#blocks())
        builders.forEach((builder) => builder.append(block, firstRow, block.share));
      builders.forEach((builder, name) => columns.set(name, builder.take()));
    }
    const ordered = this.#selected().map(({ name }) => [name, columns.get(name) as Column] as const);
    return { numRows, firstRow: 0, columns: new Map(ordered) };
  }

  async *parts(withOriginal: boolean): AsyncGenerator<Part> {
    const source = this.#source;
    if (source.isStream) {
      await this.#study(undefined, STREAM_SAMPLE_BLOCKS);
      this.#plan(this.#selected());
    } else {
      await this.#guessPlans();
      // A rehearsal finds late surprises before any batch has gone out with the wrong type.
      if (source.namesCanGrow || this.#selected().some(({ type }) => !type)) await this.#tryPlans(false);
      await this.#settlePlans();
    }
    const names = [...source.names];
    const builders = this.#builders(this.#selected());
    source.lastPass();
    let hasYielded = false;
    for await (const [block, firstRow] of this.#blocks()) {
      if (source.names.length > names.length && (withOriginal || !this.#options.columns)) {
        throw invalidFile(
          `The key ${quote(source.names[names.length])} first appears after row ${firstRow}, too late for a stream that is read in batches. Read it from a file, or give every record the same keys.`,
        );
      }
      if (block.numRows === 0 && (hasYielded || block.share !== 1)) continue;
      const tableOf = (columns: [string, Column][]): Table => ({
        numRows: block.numRows,
        firstRow,
        columns: new Map(columns),
      });
      builders.forEach((builder) => builder.append(block, firstRow, 1));
      hasYielded = true;
      yield {
        data: tableOf(Array.from(builders, ([name, builder]) => [name, builder.take()])),
        original: withOriginal
          ? tableOf(names.map((name, index) => [name, block.original(index, name)]))
          : undefined,
      };
    }
  }

  #selected(): Selected[] {
    return selectColumns(this.#source.names, this.#options);
  }

  #builders(columns: readonly Selected[]): Map<string, Builder> {
    return new Map(
      columns.map((column) => [
        column.name,
        builderFor(column, this.#plans.get(column.name) as Plan, this.#missing),
      ]),
    );
  }

  /** Each block, with the number of rows before it. `likelyMark` serves while no plan has a mark. */
  async *#blocks(likelyMark?: DecimalMark): AsyncGenerator<[Block, number]> {
    const marks = Array.from(this.#plans.values(), (plan) => plan.decimal);
    let firstRow = 0;
    for await (const block of this.#source.blocks(
      marks.includes('.') ? '.' : (marks.find(Boolean) ?? likelyMark),
    )) {
      yield [block, firstRow];
      firstRow += block.numRows;
    }
  }

  /** Profiles some columns, or all. Those that are not read still show the file's conventions. */
  async #study(columns: readonly Selected[] | undefined, mostBlocks: number): Promise<void> {
    const indices = columns && new Set(columns.map(({ index }) => index));
    indices?.forEach((index) => this.#profiles.delete(index));
    let count = 0;
    for await (const [block, firstRow] of this.#blocks('.')) {
      const { length } = this.#source.names;
      requireHeap(length * HEAP_BYTES_PER_COLUMN, `${length} columns`, 'Keep wide data as vectors');
      const plain = new Float64Array(block.numRows);
      for (const index of indices ?? this.#source.names.keys())
        studyColumn(block, index, firstRow, this.#profileOf(index), plain);
      if (block.numRows > 0 && ++count === mostBlocks) break;
    }
  }

  #profileOf(index: number): Profile {
    if (!this.#profiles.has(index)) this.#profiles.set(index, new Profile(this.#missing));
    return this.#profiles.get(index) as Profile;
  }

  #plan(columns: readonly Selected[], isGuess: boolean = false): void {
    const around = surroundingsOf([...this.#profiles.values()], this.#options, this.#source.delimiter);
    for (const { index, name, type } of columns) {
      const profile = this.#profileOf(index);
      try {
        const plan = planColumn(name, type, profile, around);
        // Text that is mostly values so far may prove to be values with a few strays.
        const values = profile.numbers.count + profile.dates.count + profile.placeholders.count;
        const isShaky = !type && plan.type === 'string' && !profile.hasIds && values > profile.words.count;
        if (!isGuess || !isShaky) this.#plans.set(name, plan);
      } catch (error) {
        if (!isGuess || !isMisfit(error)) throw error;
      }
    }
  }

  async #guessPlans(): Promise<void> {
    await this.#study(undefined, 1);
    const { columns = [], types = {} } = this.#options;
    const find = columnFinder(this.#source.names);
    if (
      this.#source.namesCanGrow &&
      [...columns, ...Object.keys(types)].some((name) => find(name) === undefined)
    )
      await this.#study([], Infinity);
    this.#plan(this.#selected(), true);
  }

  /** Reads the columns that have plans, and drops each plan that a cell breaks. */
  async #tryPlans(keepsRows: boolean): Promise<{ numRows: number; columns: Map<string, Column> }> {
    const builders = this.#builders(this.#selected().filter(({ name }) => this.#plans.has(name)));
    let numRows = 0;
    for await (const [block, firstRow] of this.#blocks()) {
      for (const [name, builder] of builders) {
        try {
          builder.append(block, firstRow, keepsRows ? block.share : 1);
          if (!keepsRows) builder.take();
        } catch (error) {
          if (!isMisfit(error)) throw error;
          builders.delete(name);
          this.#plans.delete(name);
        }
      }
      numRows += block.numRows;
    }
    return { numRows, columns: new Map(Array.from(builders, ([name, builder]) => [name, builder.take()])) };
  }

  /** Plans the columns that have no plan from all their cells, and returns them. */
  async #settlePlans(): Promise<Selected[]> {
    const doubtful = this.#selected().filter(({ name }) => !this.#plans.has(name));
    if (doubtful.length > 0) await this.#study(doubtful, Infinity);
    this.#plan(doubtful);
    return doubtful;
  }
}

export function openRecords(source: RecordSource): Opened {
  return {
    names: source.names,
    whole: (options) => new TypedReader(source, options).whole(),
    parts: (options, withOriginal) => new TypedReader(source, options).parts(withOriginal),
  };
}
