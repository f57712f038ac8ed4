import type { InputField, Transformer } from '@kindling-ml/core';
import { InputColumn, computedColumn, type Column, type Value } from './columns.ts';
import type { Program } from './program.ts';

/** Writes one kind of stage, by defining its output columns in a scope. */
export type Exporter<Stage> = (stage: Stage, scope: Scope) => void;

/** A column that a stage adds. */
export interface Definition extends Column {
  readonly stage: Transformer;
  readonly output: () => Value;
}

/** The columns that exist at one point of a pipeline. */
export class Scope {
  readonly program: Program;
  readonly definitions: Definition[] = [];
  /** The columns that some stage reads. */
  readonly read: Set<Column> = new Set();
  readonly #inputs: InputColumn[] = [];
  readonly #columns: Map<string, Column> = new Map();
  readonly #fields: Map<string, InputField> = new Map();

  constructor(program: Program) {
    this.program = program;
  }

  /** The row's columns that the code so far reads, in the order of the training table. */
  get inputs(): InputColumn[] {
    const places = new Map(Array.from(this.#fields.keys(), (name, place) => [name, place]));
    const placeOf = ({ name }: InputColumn): number => places.get(name) ?? places.size;
    return this.#inputs.filter(({ firstUse }) => firstUse).sort((a, b) => placeOf(a) - placeOf(b));
  }

  /** Notes the types that columns had in training. */
  declare(fields: readonly InputField[]): void {
    for (const field of fields) if (!this.#fields.has(field.name)) this.#fields.set(field.name, field);
  }

  /** The column that an earlier stage added, or else one of the row. */
  column(name: string): Column {
    let column = this.#columns.get(name);
    if (!column) {
      const input = new InputColumn(this.program, name, this.#fields.get(name));
      this.#inputs.push(input);
      this.#columns.set(name, (column = input));
    }
    this.read.add(column);
    return column;
  }

  /** Adds a column, unless it has no name. `compute` runs only if an output needs it, after all stages are defined. */
  define(
    stage: Transformer,
    name: string | undefined,
    compute: () => Value,
    categories?: readonly string[],
  ): void {
    if (!name) return;
    const definition = { ...computedColumn(this.program, name, compute), stage, categories };
    this.definitions.push(definition);
    this.#columns.set(name, definition);
  }
}
