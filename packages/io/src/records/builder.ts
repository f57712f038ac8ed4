import type { Column } from '@kindling-ml/core';
import { converterFor, type Converter } from '../cells/convert.ts';
import { cellError, type Plan } from '../cells/plan.ts';
import type { MissingWords } from '../cells/words.ts';
import { Dictionary } from '../columns/dictionary.ts';
import { GrowingArray } from '../columns/growing-array.ts';
import { ColumnJoiner } from '../columns/joiner.ts';
import { columnOfValues } from '../columns/nested.ts';
import type { Selected } from '../columns/selection.ts';
import type { Block } from './source.ts';

/** Gathers one column's cells under a plan. */
export interface Builder {
  /** Adds a block that follows `firstRow` rows. Throws at a cell that does not fit the plan. */
  append(block: Block, firstRow: number, share: number | undefined): void;
  /** The rows added since the last call. */
  take(): Column;
}

function valueBuilder({ index, name }: Selected, plan: Plan, missing: MissingWords): Builder {
  const type = plan.type as 'number' | 'boolean' | 'date';
  const convert: Converter = converterFor(plan, missing);
  let values = new GrowingArray<Float64Array>(Float64Array);
  return {
    append(block, firstRow, share): void {
      const target = values.extend(block.numRows, share);
      if (type !== 'number') target.fill(NaN);
      if (type !== 'number' || block.copyNumbers(index, plan.decimal, target)) {
        for (let row = 0; row < target.length; row++) {
          if (!Number.isNaN(target[row])) continue;
          const text = block.text(row, index);
          const value = convert(text);
          if (typeof value === 'string')
            throw cellError(name, { text, row: firstRow + row + 1, line: block.lineOf(row) }, value);
          target[row] = value;
        }
      }
      if (type !== 'number') return;
      for (const sentinel of missing.numbers)
        for (let row = 0; row < target.length; row++) if (target[row] === sentinel) target[row] = NaN;
    },
    take(): Column {
      const column = { type, values: values.finish() };
      values = new GrowingArray(Float64Array);
      return column;
    },
  };
}

function textBuilder({ index, name }: Selected, { takesNA = false }: Plan, missing: MissingWords): Builder {
  let codes = new GrowingArray<Int32Array>(Int32Array);
  let dictionary = new Dictionary(name);
  return {
    append(block, _firstRow, share): void {
      const target = codes.extend(block.numRows, share);
      for (let row = 0; row < target.length; row++) {
        const text = block.text(row, index);
        target[row] = missing.inText(text, takesNA) ? -1 : dictionary.codeOf(text);
      }
    },
    take(): Column {
      const column: Column = { type: 'string', codes: codes.finish(), dictionary: dictionary.words };
      [codes, dictionary] = [new GrowingArray(Int32Array), new Dictionary(name)];
      return column;
    },
  };
}

function listBuilder({ index, name }: Selected): Builder {
  let joiner = new ColumnJoiner(name);
  return {
    append(block, firstRow, share): void {
      const cells = Array.from({ length: block.numRows }, (_, row) => block.value?.(row, index));
      joiner.append(columnOfValues(name, cells, firstRow), block.numRows, share);
    },
    take(): Column {
      const column = joiner.finish();
      joiner = new ColumnJoiner(name);
      return column;
    },
  };
}

export function builderFor(column: Selected, plan: Plan, missing: MissingWords): Builder {
  if (plan.type === 'list') return listBuilder(column);
  return (plan.type === 'string' ? textBuilder : valueBuilder)(column, plan, missing);
}
