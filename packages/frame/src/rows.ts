// Between columns and plain objects. Both directions visit a row once, while it is in cache.
import { KindlingError, type Column, type Row, type Table } from '@kindling-ml/core';
import { allocate, cellAt, columnFromCells, quote } from '@kindling-ml/core/internal';

/** One key's cells. They go straight into a column for as long as all are numbers. */
class Gathering {
  readonly name: string;
  readonly #numRows: number;
  #numbers: Float64Array | undefined;
  #cells: unknown[] | undefined;

  constructor(name: string, numRows: number) {
    this.name = name;
    this.#numRows = numRows;
  }

  set(row: number, cell: unknown): void {
    if (this.#cells) this.#cells[row] = cell;
    else if (typeof cell === 'number') (this.#numbers ??= this.#blank())[row] = cell;
    else if (cell !== null && cell !== undefined) {
      const cells = (this.#cells = new Array<unknown>(this.#numRows).fill(null));
      this.#numbers?.forEach((value, earlier) => (cells[earlier] = value));
      cells[row] = cell;
    }
  }

  finish(): Column {
    if (this.#cells) return columnFromCells(this.name, this.#cells);
    return { type: 'number', values: this.#numbers ?? this.#blank() };
  }

  #blank(): Float64Array {
    return allocate(Float64Array, this.#numRows).fill(NaN);
  }
}

/** A column for each key that some row has, in the order in which they first appear. */
export function tableOfRows(rows: readonly Row[]): Table {
  const byName = new Map<string, Gathering>();
  // Rows nearly always have their keys in one order, so the last row's spare the map.
  const byPosition: Gathering[] = [];
  const gatheringOf = (name: string): Gathering => {
    if (!byName.has(name)) byName.set(name, new Gathering(name, rows.length));
    return byName.get(name) as Gathering;
  };
  rows.forEach((row, index) => {
    if (typeof row !== 'object' || row === null || Array.isArray(row)) {
      throw new KindlingError(
        'INVALID_ARGUMENT',
        `Row ${index + 1} is ${quote(row)}, but must be an object such as { label: 1, x: 2 }.`,
      );
    }
    let position = 0;
    for (const name in row) {
      // V8 compiles this form of the test away, and not Object.hasOwn.
      if (!Object.prototype.hasOwnProperty.call(row, name)) continue;
      if (byPosition[position]?.name !== name) byPosition[position] = gatheringOf(name);
      byPosition[position++].set(index, row[name]);
    }
  });
  const columns = new Map(Array.from(byName, ([name, gathering]) => [name, gathering.finish()]));
  return { numRows: rows.length, firstRow: 0, columns };
}

/** A function that gives a row of the table as a new object. A missing cell is null. */
export function rowMaker({ columns }: Table): (row: number) => Row {
  const [names, all] = [[...columns.keys()], [...columns.values()]];
  // Copying an object is far quicker than adding its keys, and leaves `__proto__` an ordinary one.
  const blank: Row = Object.fromEntries(names.map((name) => [name, null]));
  return (row) => {
    const cells = { ...blank };
    for (let j = 0; j < names.length; j++) cells[names[j]] = cellAt(all[j], row);
    return cells;
  };
}
