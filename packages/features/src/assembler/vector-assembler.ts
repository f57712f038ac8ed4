import {
  Transformer,
  appendColumns,
  requireColumn,
  type ColumnMetadata,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { wrongColumnType } from '@kindling-ml/core/internal';
import { firstMissing, invalidCell, skipMissing } from '../columns/invalid-rows.ts';
import { vectorAssemblerParams } from '../params.ts';
import { joinColumns, widthOf, type Block } from './join-columns.ts';
import { joinMetadata } from './join-metadata.ts';

/** All that a block gives to the joined metadata. */
interface Shape {
  readonly isVector: boolean;
  readonly width: number;
  readonly metadata: ColumnMetadata | undefined;
}

function hasShape(block: Block, { isVector, width, metadata }: Shape): boolean {
  return block.metadata === metadata && (block.type === 'vector') === isVector && widthOf(block) === width;
}

/** Joins columns of numbers and vectors into one column of vectors. */
export class VectorAssembler extends Transformer<typeof vectorAssemblerParams> {
  static readonly definition: StageDefinition = {
    name: 'VectorAssembler',
    summary: 'Joins columns of numbers and vectors into one column of vectors.',
    task: 'feature',
    params: vectorAssemblerParams,
    checks: { params: { inputCols: ['x', 'features', 'colourIndex'], outputCol: 'joined' } },
  };

  #last: { readonly shapes: readonly Shape[]; readonly metadata: ColumnMetadata } | undefined;

  get inputColumns(): readonly string[] {
    return this.required('inputCols');
  }

  get outputColumns(): readonly string[] {
    return [this.params.outputCol || this.refuseParams('outputCol must not be empty.')];
  }

  transformTable(table: Table): Table {
    const kept = this.params.handleInvalid === 'skip' ? this.#completeRows(table) : table;
    const blocks = this.#blocksOf(kept);
    if (this.params.handleInvalid === 'error') this.#refuseMissing(kept, blocks);
    const joined = { ...joinColumns(blocks, kept.numRows), metadata: this.#metadataOf(blocks) };
    return appendColumns(kept, [[this.outputColumns[0], joined]]);
  }

  #blocksOf(table: Table): Block[] {
    return this.inputColumns.map((name) => {
      const column = requireColumn(table, name);
      if (column.type !== 'string' && column.type !== 'words') return column;
      throw wrongColumnType(name, column.type, 'numbers or vectors');
    });
  }

  #completeRows(table: Table): Table {
    const cells = this.#blocksOf(table).filter((block) => block.type !== 'vector');
    return skipMissing(
      table,
      cells.map((block) => block.values),
    );
  }

  #refuseMissing(table: Table, blocks: readonly Block[]): void {
    blocks.forEach((block, i) => {
      const row = block.type === 'vector' ? -1 : firstMissing(block.values);
      if (row < 0) return;
      const advice = `Fill it with Imputer, or set VectorAssembler's handleInvalid to "keep" or "skip".`;
      throw invalidCell(table, this.inputColumns[i], row, null, advice);
    });
  }

  #metadataOf(blocks: readonly Block[]): ColumnMetadata {
    if (!this.#last?.shapes.every((shape, i) => hasShape(blocks[i], shape))) {
      this.#last = {
        shapes: blocks.map((block) => ({
          isVector: block.type === 'vector',
          width: widthOf(block),
          metadata: block.metadata,
        })),
        metadata: joinMetadata(this.inputColumns, blocks),
      };
    }
    return this.#last.metadata;
  }
}
