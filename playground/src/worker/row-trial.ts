import { modelColumns } from '@kindling-ml/features/internal';
import {
  DataFrame,
  explainRows,
  readJson,
  type AutoResult,
  type ClassificationModel,
  type ColumnType,
  type Field,
  type Reason,
} from 'kindling-ml';
import { cellText } from './table-view.ts';

const MOST_SUGGESTIONS = 100;
const MOST_CLASSES_SHOWN = 6;
const MOST_REASONS = 5;

export interface RowField extends Pick<Field, 'name' | 'type'> {
  /** False for a vector or a list of words, which stays as the table's row has it. */
  readonly isEditable: boolean;
  readonly suggestions: readonly string[];
}

/** A row of the table, as a starting point. */
export interface ExampleRow {
  readonly index: number;
  /** One for each of the trial's fields. */
  readonly texts: readonly string[];
  readonly label: string;
}

export interface RowPrediction {
  readonly prediction: string | number;
  /** The likeliest classes first. Empty for a model that gives no probabilities. */
  readonly classes: readonly { readonly name: string; readonly probability: number }[];
  readonly reasons: readonly Reason[];
}

function suggestionsFor(data: DataFrame, name: string): readonly string[] {
  const column = data.table.columns.get(name);
  if (column?.type === 'boolean') return ['true', 'false'];
  return column?.type === 'string' ? column.dictionary.slice(0, MOST_SUGGESTIONS) : [];
}

/** Scores rows that are typed in, each starting from a row of the table. */
export class RowTrial {
  readonly fields: readonly RowField[];
  readonly #result: AutoResult;
  readonly #data: DataFrame;

  constructor(result: AutoResult, data: DataFrame) {
    const inputs = new Set(modelColumns(result.model).inputs);
    this.#result = result;
    this.#data = data;
    this.fields = data.schema
      .filter(({ name }) => inputs.has(name))
      .map(({ name, type }) => ({
        name,
        type,
        isEditable: type !== 'vector' && type !== 'words',
        suggestions: suggestionsFor(data, name),
      }));
  }

  example(index: number): ExampleRow {
    const [row] = this.#data.slice(index, index + 1).toRows();
    const texts = this.fields.map(({ name }) => cellText(row[name]));
    return { index, texts, label: cellText(row[this.#result.label]) };
  }

  async predict(example: Omit<ExampleRow, 'label'>): Promise<RowPrediction> {
    const { model } = this.#result;
    const { predictor, wording } = modelColumns(model);
    const row = await this.#frameOf(example);
    const outputs = model.predictRow(row.toRows()[0]);
    const { predictionCol, probabilityCol } = predictor.params;
    const names = wording?.params.labels ?? (predictor as ClassificationModel).classNames;
    const probabilities: number[] = probabilityCol ? outputs[probabilityCol].toArray() : [];
    return {
      prediction: names?.[outputs[predictionCol]] ?? outputs[predictionCol],
      classes: probabilities
        .map((probability, index) => ({ name: names?.[index] ?? String(index), probability }))
        .sort((a, b) => b.probability - a.probability)
        .slice(0, MOST_CLASSES_SHOWN),
      reasons: explainRows(model, row, MOST_REASONS)[0],
    };
  }

  /** The texts go through a reader, so that they mean, and are refused for, what they would in a file. */
  async #frameOf({ index, texts }: Omit<ExampleRow, 'label'>): Promise<DataFrame> {
    const original = this.#data.select(this.fields.map(({ name }) => name)).slice(index, index + 1);
    const before = this.example(index).texts;
    const edits = this.fields
      .map(({ name, type }, i) => ({ name, type: type as ColumnType, text: texts[i] }))
      .filter(({ text }, i) => text !== before[i]);
    if (edits.length === 0) return original;
    const record = Object.fromEntries(edits.map(({ name, text }) => [name, text === '' ? null : text]));
    const types = Object.fromEntries(edits.map(({ name, type }) => [name, type]));
    const { table } = await readJson(new Blob([JSON.stringify([record])]), { types });
    return DataFrame.fromColumns(Object.fromEntries([...original.table.columns, ...table.columns]));
  }
}
