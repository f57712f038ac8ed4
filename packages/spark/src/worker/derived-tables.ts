import type { Table } from '@kindling-ml/core';
import { applyStep, type Step } from '../steps.ts';
import type { Route } from '../wire/protocol.ts';
import { decodeValue } from '../wire/values.ts';

/** Enough for a fold's training and validation rows, and for what a candidate makes of each. */
const TABLES_KEPT = 4;

/** A worker's rows, and the tables that were last made from them. */
export class DerivedTables {
  readonly #source: Table;
  readonly #recent = new Map<number, Table>();

  constructor(source: Table) {
    this.#source = source;
  }

  follow({ steps, blobs }: Route): Table {
    const known = steps.findLastIndex(({ id }) => this.#recent.has(id));
    let table = this.#source;
    if (known >= 0) this.#keep(steps[known].id, (table = this.#recent.get(steps[known].id) as Table));
    for (let i = known + 1; i < steps.length; i++)
      table = applyStep(decodeValue<Step>(blobs[i]), { ...table, firstRow: steps[i].firstRow });
    if (steps.length > 0) this.#keep(steps[steps.length - 1].id, table);
    return table;
  }

  #keep(id: number, table: Table): void {
    this.#recent.delete(id);
    this.#recent.set(id, table);
    const [oldest] = this.#recent.keys();
    if (this.#recent.size > TABLES_KEPT) this.#recent.delete(oldest);
  }
}
