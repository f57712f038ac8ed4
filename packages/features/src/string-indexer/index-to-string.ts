import { numbersOf, requireColumn, type Column, type StageDefinition, type Table } from '@kindling-ml/core';
import { allocate, quote } from '@kindling-ml/core/internal';
import { ColumnTransformer } from '../columns/column-transformer.ts';
import { invalidCell } from '../columns/invalid-rows.ts';
import { indexToStringParams } from '../params.ts';

/** Turns indices back into the words that they stand for. A missing index gives a missing word. */
export class IndexToString extends ColumnTransformer<typeof indexToStringParams> {
  static readonly definition: StageDefinition = {
    name: 'IndexToString',
    summary: 'Turns indices, such as predicted classes, back into words.',
    task: 'feature',
    params: indexToStringParams,
    checks: { params: { inputCol: 'colourIndex', outputCol: 'word', labels: ['red', 'green', 'blue'] } },
  };

  protected transformColumn(table: Table, name: string): Column {
    const indices = numbersOf(table, name);
    const { labels } = this.params;
    const dictionary =
      (labels?.length ? labels : requireColumn(table, name).metadata?.categories) ??
      this.refuseParams(`column ${quote(name)} does not say what its indices stand for. Set labels.`);
    const codes = allocate(Int32Array, indices.length);
    for (let row = 0; row < indices.length; row++) {
      const index = indices[row];
      if (Number.isNaN(index)) codes[row] = -1;
      else if (Number.isInteger(index) && index >= 0 && index < dictionary.length) codes[row] = index;
      else
        throw invalidCell(table, name, row, index, `There are ${dictionary.length} labels, numbered from 0.`);
    }
    return { type: 'string', codes, dictionary };
  }
}
