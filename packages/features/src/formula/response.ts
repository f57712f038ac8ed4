import {
  numbersOf,
  requireColumn,
  type ColumnMetadata,
  type NumericColumn,
  type Table,
} from '@kindling-ml/core';
import { quoteList } from '@kindling-ml/core/internal';
import { invalidCell } from '../columns/invalid-rows.ts';
import type { HandleInvalid } from '../params.ts';
import { LabelIndex } from '../string-indexer/label-index.ts';
import { labelAt, labelColumnOf } from '../string-indexer/labels.ts';

/** Makes a label from a response column. A missing cell gives NaN, so that a row with no response can be scored. */
export type ResponseReader = (table: Table, name: string) => NumericColumn;

const BOOLEAN_CLASSES: ColumnMetadata = { categories: ['false', 'true'] };

export const numericResponse: ResponseReader = (table, name) => {
  const { type, metadata } = requireColumn(table, name);
  return {
    type: 'number',
    values: numbersOf(table, name),
    metadata: { featureNames: [name], ...(type === 'boolean' ? BOOLEAN_CLASSES : metadata) },
  };
};

/** An unseen level that is kept gets the next index, which is not listed as a class: no fit could learn it. */
export function indexedResponse(levels: readonly string[], handleInvalid: HandleInvalid): ResponseReader {
  const index = new LabelIndex(levels);
  const metadata: ColumnMetadata = { categories: levels };
  return (table, name) => {
    const values = index.indicesOf(table, name, 'skip');
    const column = labelColumnOf(table, name);
    for (let row = 0; row < values.length && handleInvalid !== 'skip'; row++) {
      const unseen = Number.isNaN(values[row]) ? labelAt(column, row) : null;
      if (unseen === null) continue;
      if (handleInvalid === 'error') {
        const advice = `Training saw only ${quoteList(levels, 8)}. Correct the row, or leave the column out when scoring.`;
        throw invalidCell(table, name, row, unseen, advice);
      }
      values[row] = levels.length;
    }
    return { type: 'number', values, metadata };
  };
}
