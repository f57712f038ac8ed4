import {
  requireColumn,
  type ColumnMetadata,
  type DenseColumn,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { allocate, wrongColumnType } from '@kindling-ml/core/internal';
import { ColumnTransformer } from '../columns/column-transformer.ts';
import { invalidCell } from '../columns/invalid-rows.ts';
import { isAllMissing } from '../columns/missing-column.ts';
import { dateFeaturesParams, type DatePart } from '../params.ts';
import { parseIsoTime } from './iso-time.ts';

const DAY = 86_400_000;

const READERS: Record<DatePart, (date: Date) => number> = {
  time: (date) => date.getTime() / DAY,
  year: (date) => date.getUTCFullYear(),
  month: (date) => date.getUTCMonth() + 1,
  dayOfMonth: (date) => date.getUTCDate(),
  dayOfWeek: (date) => ((date.getUTCDay() + 6) % 7) + 1,
  dayOfYear: (date) => (date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY + 1,
  hour: (date) => date.getUTCHours(),
  minute: (date) => date.getUTCMinutes(),
};

function timesOf(table: Table, name: string): Float64Array {
  const column = requireColumn(table, name);
  if (column.type === 'date' || (column.type === 'number' && isAllMissing(column))) return column.values;
  if (column.type !== 'string')
    throw wrongColumnType(name, column.type, 'dates, or text such as "2024-03-31"');
  return Float64Array.from(column.codes, (code, row) => {
    const text = column.dictionary[code] ?? '';
    const time = parseIsoTime(text);
    if (!Number.isNaN(time) || text.trim() === '') return time;
    throw invalidCell(
      table,
      name,
      row,
      text,
      'Give a date, or text such as "2024-03-31" or "2024-03-31T14:30:00Z".',
    );
  });
}

/**
 * Turns dates, or ISO 8601 text, into vectors of their parts in UTC, named like `ordered.month`. Months and days
 * count from 1, and the week from Monday. A missing date gives NaN in every entry, unless `missingAs` is set.
 */
export class DateFeatures extends ColumnTransformer<typeof dateFeaturesParams> {
  static readonly definition: StageDefinition = {
    name: 'DateFeatures',
    summary: 'Turns a date into numbers: its time in days, its year, its month and so on.',
    task: 'feature',
    params: dateFeaturesParams,
    checks: { params: { inputCol: 'when', outputCol: 'parts' } },
  };

  readonly #readers: readonly ((date: Date) => number)[] = this.params.parts.map((part) => READERS[part]);
  readonly #missingTime: number = parseIsoTime(this.params.missingAs ?? '');
  readonly #metadata: ColumnMetadata = {
    featureNames: this.params.parts.map((part) => `${this.params.inputCol}.${part}`),
  };

  protected transformColumn(table: Table, name: string): DenseColumn {
    const times = timesOf(table, name);
    const readers = this.#readers;
    const values = allocate(Float64Array, times.length * readers.length);
    const date = new Date(0);
    for (let row = 0, at = 0; row < times.length; row++) {
      date.setTime(Number.isNaN(times[row]) ? this.#missingTime : times[row]);
      for (const read of readers) values[at++] = read(date);
    }
    return { type: 'vector', layout: 'dense', size: readers.length, values, metadata: this.#metadata };
  }
}
