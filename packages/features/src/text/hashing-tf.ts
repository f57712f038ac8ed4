import {
  KindlingError,
  requireColumn,
  type SparseColumn,
  type StageDefinition,
  type Table,
  type WordsColumn,
} from '@kindling-ml/core';
import { allocate, quote, wrongColumnType } from '@kindling-ml/core/internal';
import { ColumnTransformer } from '../columns/column-transformer.ts';
import { isAllMissing } from '../columns/missing-column.ts';
import { hashingTfParams } from '../params.ts';
import { murmurHash } from './murmur.ts';
import { noWords } from './tokenizer.ts';

function wordsOf(table: Table, name: string): WordsColumn {
  const column = requireColumn(table, name);
  if (column.type === 'words') return column;
  if (isAllMissing(column)) return noWords(table.numRows);
  if (column.type !== 'string') throw wrongColumnType(name, column.type, 'lists of words');
  throw new KindlingError(
    'COLUMN_TYPE',
    `Column ${quote(name)} holds text, but must hold lists of words. Split it with Tokenizer.`,
  );
}

/** Counts each row's words into a sparse vector, at positions given by their hashes. */
export class HashingTF extends ColumnTransformer<typeof hashingTfParams> {
  static readonly definition: StageDefinition = {
    name: 'HashingTF',
    summary: 'Counts words into a sparse vector, at positions given by their hashes.',
    task: 'feature',
    params: hashingTfParams,
    checks: { params: { inputCol: 'words', outputCol: 'counts', numFeatures: 16 } },
  };

  /** The position at which a word is counted. */
  indexOf(word: string): number {
    const { numFeatures } = this.params;
    return ((murmurHash(word) % numFeatures) + numFeatures) % numFeatures;
  }

  protected transformColumn(table: Table, name: string): SparseColumn {
    const { numFeatures: size, binary } = this.params;
    const words = wordsOf(table, name);
    const indices = this.#positions(words);
    const values = allocate(Float64Array, indices.length);
    const offsets = allocate(Int32Array, table.numRows + 1);
    // Each row's positions are sorted, and its runs are counted into the front of the same array.
    let stored = 0;
    for (let row = 0; row < table.numRows; row++) {
      const [from, to] = [words.offsets[row], words.offsets[row + 1]];
      indices.subarray(from, to).sort();
      for (let k = from; k < to; k++) {
        if (k === from || indices[k] !== indices[stored - 1]) indices[stored++] = indices[k];
        values[stored - 1] = binary ? 1 : values[stored - 1] + 1;
      }
      offsets[row + 1] = stored;
    }
    return {
      type: 'vector',
      layout: 'sparse',
      size,
      offsets,
      indices: indices.subarray(0, stored),
      values: values.subarray(0, stored),
    };
  }

  /** Each word's position. A word of the dictionary is hashed once, and only if it is used. */
  #positions({ codes, dictionary }: WordsColumn): Int32Array {
    const byCode = new Int32Array(dictionary.length).fill(-1);
    const positions = allocate(Int32Array, codes.length);
    for (let k = 0; k < codes.length; k++) {
      const code = codes[k];
      if (byCode[code] < 0) byCode[code] = this.indexOf(dictionary[code]);
      positions[k] = byCode[code];
    }
    return positions;
  }
}
