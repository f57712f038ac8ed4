import { KindlingError } from '../errors.ts';
import type { SavedState } from '../saving/saved-state.ts';
import { requireColumn } from '../table/access.ts';
import type { ColumnMetadata, Field, Schema, Table } from '../table/column.ts';
import { quote } from '../text.ts';
import type { StageDefinition } from './definition.ts';
import { Model } from './model.ts';
import { Transformer } from './transformer.ts';

type NoParams = Record<never, never>;

/** A column that a pipeline reads, as it was in training. */
export type InputField = Pick<Field, 'name' | 'type' | 'size'> & Pick<ColumnMetadata, 'firstIndex'>;

interface PipelineState {
  readonly stages: readonly Transformer[];
  readonly inputFields: readonly InputField[];
}

function restoreInputField(saved: SavedState): InputField {
  const name = saved.string('name');
  const type = saved.string('type', ['number', 'boolean', 'date', 'string', 'words', 'vector'] as const);
  if (type !== 'vector') return { name, type };
  const firstIndex = saved.has('firstIndex')
    ? (saved.integer('firstIndex', { min: 0, max: 1 }) as 0 | 1)
    : undefined;
  return { name, type, size: saved.integer('size', { min: 0 }), firstIndex };
}

/** The columns that some stage reads and no earlier stage writes. */
function inputsOf(stages: readonly Transformer[]): readonly string[] {
  const read = new Set<string>();
  const written = new Set<string>();
  for (const stage of stages) {
    for (const name of stage.inputColumns) if (!written.has(name)) read.add(name);
    for (const name of stage.outputColumns) written.add(name);
  }
  return Object.freeze([...read]);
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

  /** Chains stages that need no more fitting. `schema` is that of the data that they were fitted to. */
  static of(stages: readonly Transformer[], schema: Schema = []): PipelineModel {
    const inputs = new Set(inputsOf(stages));
    const inputFields = schema
      .filter(({ name }) => inputs.has(name))
      .map(({ name, type, size, metadata: { firstIndex } }) =>
        size === undefined ? { name, type } : { name, type, size, firstIndex },
      );
    return new PipelineModel({}, { stages: Object.freeze([...stages]), inputFields });
  }

  static restoreState(saved: SavedState): PipelineState {
    return {
      stages: Object.freeze(saved.stages('stages', Transformer)),
      inputFields: saved.objects('inputFields').map(restoreInputField),
    };
  }

  /** The types that the input columns had in training, so that new data can be read the same way. */
  get inputFields(): readonly InputField[] {
    return this.state.inputFields;
  }

  get stages(): readonly Transformer[] {
    return this.state.stages;
  }

  get inputColumns(): readonly string[] {
    return (this.#inputColumns ??= inputsOf(this.stages));
  }

  get outputColumns(): readonly string[] {
    return [...new Set(this.stages.flatMap((stage) => stage.outputColumns))];
  }

  transformTable(table: Table): Table {
    let current = table;
    for (const stage of this.stages) {
      try {
        current = stage.transformTable(current);
      } catch (error) {
        // An indexer passes over an absent column, so the gap shows only later, under the name of its output.
        if (error instanceof KindlingError && error.code === 'MISSING_COLUMN') {
          const absent = stage.inputColumns.find((name) =>
            error.message.includes(`no column ${quote(name)}`),
          );
          if (absent !== undefined) requireColumn(table, this.#sourceOf(absent));
        }
        throw error;
      }
    }
    return current;
  }

  /** The input column from which a column is made one for one; the column itself if there is none. */
  #sourceOf(name: string): string {
    return this.stages.reduceRight((current, { inputColumns, outputColumns }) => {
      const position = inputColumns.length === outputColumns.length ? outputColumns.indexOf(current) : -1;
      return position < 0 ? current : inputColumns[position];
    }, name);
  }

  override describe(): string {
    return this.stages.map((stage) => stage.describe()).join('\n\n');
  }
}
