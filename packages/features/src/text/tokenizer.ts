import {
  requireColumn,
  type StageDefinition,
  type StringColumn,
  type Table,
  type WordsColumn,
} from '@kindling-ml/core';
import { allocate, wrongColumnType } from '@kindling-ml/core/internal';
import { requireAddressable } from '../assembler/join-columns.ts';
import { ColumnTransformer } from '../columns/column-transformer.ts';
import { isAllMissing } from '../columns/missing-column.ts';
import { tokenizerParams } from '../params.ts';

/** Java's `\s`, which is narrower than JavaScript's. */
const WHITE_SPACE = /[ \t\n\v\f\r]/;

/** As Java splits: two spaces in a row enclose an empty word, and empty words at the end are dropped. */
function splitWords(text: string): string[] {
  const words = text.toLowerCase().split(WHITE_SPACE);
  while (text !== '' && words.at(-1) === '') words.pop();
  return words;
}

/** Lists of no words, which is what missing text gives. */
export function noWords(numRows: number): WordsColumn {
  return {
    type: 'words',
    offsets: allocate(Int32Array, numRows + 1),
    codes: new Int32Array(0),
    dictionary: [],
  };
}

function tokenize(texts: StringColumn): WordsColumn {
  const known = new Map<string, number>();
  const offsets = allocate(Int32Array, texts.codes.length + 1);
  let codes: Int32Array = new Int32Array(16);
  let count = 0;
  for (let row = 0; row < texts.codes.length; row++) {
    const words = texts.codes[row] < 0 ? [] : splitWords(texts.dictionary[texts.codes[row]]);
    const needed = requireAddressable(count + words.length);
    if (needed > codes.length) {
      const larger = allocate(Int32Array, Math.ceil(1.5 * needed));
      larger.set(codes);
      codes = larger;
    }
    for (const word of words) {
      let code = known.get(word);
      if (code === undefined) known.set(word, (code = known.size));
      codes[count++] = code;
    }
    offsets[row + 1] = count;
  }
  return { type: 'words', offsets, codes: codes.subarray(0, count), dictionary: [...known.keys()] };
}

/** Puts text in lower case and splits it at white space. Missing text has no words. */
export class Tokenizer extends ColumnTransformer<typeof tokenizerParams> {
  static readonly definition: StageDefinition = {
    name: 'Tokenizer',
    summary: 'Puts text in lower case and splits it into words.',
    task: 'feature',
    params: tokenizerParams,
    checks: { params: { inputCol: 'text', outputCol: 'tokens' } },
  };

  protected transformColumn(table: Table, name: string): WordsColumn {
    const column = requireColumn(table, name);
    if (column.type === 'string') return tokenize(column);
    if (isAllMissing(column)) return noWords(table.numRows);
    throw wrongColumnType(name, column.type, 'text');
  }
}
