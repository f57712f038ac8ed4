import type { Column } from '@kindling-ml/core';
import { converterFor, type Converter } from '../cells/convert.ts';
import { cellError, type Plan } from '../cells/plan.ts';
import type { MissingWords } from '../cells/words.ts';
import { Dictionary, detached } from '../columns/dictionary.ts';
import { GrowingArray } from '../columns/growing-array.ts';
import { ColumnJoiner } from '../columns/joiner.ts';
import { columnOfValues } from '../columns/nested.ts';
import type { Selected } from '../columns/selection.ts';
import { cutTexts } from './cell-kernel.ts';
import { copyTimes, type Block } from './source.ts';
import { Spellings } from './spellings.ts';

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
  const spellings = new Spellings(index);
  let values = new GrowingArray<Float64Array>(Float64Array);
  return {
    append(block, firstRow, share): void {
      const target = values.extend(block.numRows, share);
      const interpret = (row: number): number => {
        const text = block.text(row, index);
        const value = convert(text);
        if (typeof value === 'number') return value;
        throw cellError(name, { text, row: firstRow + row + 1, line: block.lineOf(row) }, value);
      };
      if (type === 'number') {
        if (block.copyNumbers(index, plan.decimal, target)) spellings.fillGaps(block, target, interpret);
        for (const sentinel of missing.numbers)
          for (let row = 0; row < target.length; row++) if (target[row] === sentinel) target[row] = NaN;
      } else if (type === 'date' && !missing.mayBeNumber) {
        // Otherwise a date may be one that the user has named as missing, which only its text shows.
        copyTimes(block, index, target);
        spellings.fillGaps(block, target, interpret);
      } else {
        spellings.fill(block, target, interpret);
      }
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
  let spellings = new Spellings(index);
  return {
    append(block, _firstRow, share): void {
      const target = codes.extend(block.numRows, share);
      if (block.chores && spellings.rarelyRepeat) {
        const texts = cutTexts(block.chores.bytes, index, (row) => detached(block.text(row, index)));
        for (let row = 0; row < texts.length; row++)
          if (missing.inText(texts[row], takesNA)) target[row] = -1;
        dictionary.codeAll(texts, target, share);
      } else {
        spellings.fill(block, target, (row) => {
          const text = block.text(row, index);
          return missing.inText(text, takesNA) ? -1 : dictionary.codeOf(text);
        });
      }
    },
    take(): Column {
      const column: Column = { type: 'string', codes: codes.finish(), dictionary: dictionary.words };
      [codes, dictionary, spellings] = [
        new GrowingArray(Int32Array),
        new Dictionary(name),
        new Spellings(index),
      ];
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
