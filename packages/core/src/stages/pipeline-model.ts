import type { SavedState } from '../saving/saved-state.ts';
import type { Table } from '../table/column.ts';
import type { StageDefinition } from './definition.ts';
import { Model } from './model.ts';
import { Transformer } from './transformer.ts';

type NoParams = Record<never, never>;

interface PipelineState {
  readonly stages: readonly Transformer[];
}

/** Fitted stages, applied one after another. */
export class PipelineModel extends Model<NoParams, PipelineState> {
  static readonly definition: StageDefinition = {
    name: 'PipelineModel',
    summary: 'Fitted stages, applied one after another.',
    task: 'workflow',
    params: {},
  };

  #inputColumns: readonly string[] | undefined;

  /** Chains stages that need no more fitting. */
  static of(stages: readonly Transformer[]): PipelineModel {
    return new PipelineModel({}, { stages: Object.freeze([...stages]) });
  }

  static restoreState(saved: SavedState): PipelineState {
    return { stages: Object.freeze(saved.stages('stages', Transformer)) };
  }

  get stages(): readonly Transformer[] {
    return this.state.stages;
  }

  /** The columns that some stage reads and no earlier stage writes. */
  get inputColumns(): readonly string[] {
    if (this.#inputColumns) return this.#inputColumns;
    const read = new Set<string>();
    const written = new Set<string>();
    for (const stage of this.stages) {
      for (const name of stage.inputColumns) if (!written.has(name)) read.add(name);
      for (const name of stage.outputColumns) written.add(name);
    }
    return (this.#inputColumns = Object.freeze([...read]));
  }

  get outputColumns(): readonly string[] {
    return [...new Set(this.stages.flatMap((stage) => stage.outputColumns))];
  }

  transformTable(table: Table): Table {
    return this.stages.reduce((current, stage) => stage.transformTable(current), table);
  }

  override describe(): string {
    return this.stages.map((stage) => stage.describe()).join('\n\n');
  }
}
