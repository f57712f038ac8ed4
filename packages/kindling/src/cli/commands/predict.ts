import { explainRows, type Reason } from '@kindling-ml/auto';
import { modelColumns } from '@kindling-ml/features/internal';
import {
  ClassificationModel,
  KindlingError,
  formatNumber,
  numbersOf,
  requireColumn,
  vectorsOf,
  type Column,
  type Table,
  type Transformer,
} from '@kindling-ml/core';
import { cellAt, quote } from '@kindling-ml/core/internal';
import type { DataFrame, ColumnInput } from '@kindling-ml/frame';
import { openTable, writeBatches, type TableBatch } from '@kindling-ml/io';
import { loadModel } from '../../load-model.ts';
import { usageError, type Arguments, type Command } from '../arguments.ts';
import { checkOutput } from '../files.ts';
import { modelReadOptions, spellingIn } from '../model-input.ts';
import { predictOnSpark } from '../spark/predict.ts';
import { SPARK_FLAGS, usesSpark } from '../spark/session.ts';
import { note, warn } from '../terminal.ts';
import { READ_FLAG, readOptionsOf } from '../values.ts';

const LONGEST_VALUE = 30;

/** The words for a classifier's classes: those of the stage that restores them, or else its own. */
function classWords(model: Transformer): readonly string[] | undefined {
  const { predictor, wording } = modelColumns(model);
  return wording?.params.labels ?? (predictor as ClassificationModel).classNames;
}

function predictionColumn(model: Transformer, scored: Table): Column {
  const { predictionCol } = modelColumns(model).predictor.params;
  const dictionary = classWords(model);
  return dictionary
    ? { type: 'string', codes: Int32Array.from(numbersOf(scored, predictionCol)), dictionary }
    : requireColumn(scored, predictionCol);
}

function probabilityColumns(model: Transformer, scored: Table): [string, ColumnInput][] {
  const { size, values } = vectorsOf(scored, modelColumns(model).predictor.params.probabilityCol);
  return Array.from({ length: size }, (_, k) => [
    `probability_${classWords(model)?.[k] ?? k}`,
    values.filter((_, i) => i % size === k),
  ]);
}

function reasonText({ column, effect }: Reason, { original }: TableBatch, row: number): string {
  const cells = original.table.columns.get(spellingIn(original.columns, column) ?? column);
  const cell = cells && cells.type !== 'vector' ? cellAt(cells, row) : undefined;
  const text = cell instanceof Date ? cell.toISOString() : String(cell);
  const value =
    cell === undefined
      ? ''
      : cell === null
        ? ' is missing'
        : ` = ${text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text}`;
  return `${column}${value} (${effect > 0 ? '+' : ''}${formatNumber(effect, 3)})`;
}

function addedColumns(model: Transformer, batch: TableBatch, args: Arguments): [string, ColumnInput][] {
  // With the batch's place in the file, an error names the file's row.
  const scored = model.transformTable({ ...batch.data.table, firstRow: batch.firstRow });
  if (scored.numRows !== batch.data.numRows) {
    throw new KindlingError(
      'INVALID_VALUE',
      `A stage of the model has handleInvalid "skip", and would drop rows after row ${batch.firstRow}. Fill their missing cells, or train with "keep".`,
    );
  }
  const added: [string, ColumnInput][] = [['prediction', predictionColumn(model, scored)]];
  if (args.has('probabilities')) added.push(...probabilityColumns(model, scored));
  if (args.has('explain')) {
    const texts = explainRows(model, batch.data).map((reasons, row) =>
      reasons.map((reason) => reasonText(reason, batch, row)).join('; '),
    );
    added.push(['reasons', texts]);
  }
  return added;
}

/** The input's columns stay as they are, so one of ours that would clash takes a suffix. */
function appended(original: DataFrame, added: readonly [string, ColumnInput][], isFirst: boolean): DataFrame {
  return added.reduce((frame, [wanted, values]) => {
    let name = wanted;
    for (let suffix = 2; frame.columns.includes(name); suffix++) name = `${wanted}_${suffix}`;
    if (isFirst && name !== wanted)
      warn({ message: `The file already has a column ${quote(wanted)}, so the new one is ${quote(name)}.` });
    return frame.withColumn(name, values);
  }, original);
}

export const predict: Command = {
  name: 'predict',
  summary: "Write a table's rows with a prediction after each.",
  operands: ['MODEL', 'FILE'],
  flags: {
    out: {
      value: 'FILE',
      help: 'Where to write: .csv, .tsv, .json, .jsonl, .arrow or .parquet. Default: CSV on stdout.',
    },
    probabilities: { help: "Add each class's probability." },
    explain: { help: "Add each row's main reasons, with their effect on its score." },
    verbatim: {
      help: 'In CSV, leave text such as =1+1 as it is. By default an apostrophe stops a spreadsheet from running it.',
    },
    ...SPARK_FLAGS,
    read: READ_FLAG,
  },
  examples: [
    'kindling predict churn.kindling new.csv --out scored.csv',
    'kindling predict churn.kindling new.csv --probabilities --explain',
  ],
  async run(args: Arguments): Promise<void> {
    const [modelFile, file] = args.operands;
    const [out, own] = [args.text('out'), readOptionsOf(args)];
    if (!args.has('master')) checkOutput('out', out, [modelFile, file]);
    const model = await loadModel(modelFile);
    const { inputs, predictor } = modelColumns(model);
    if (
      args.has('probabilities') &&
      !(predictor instanceof ClassificationModel && predictor.params.probabilityCol)
    ) {
      throw usageError(`${predictor.algorithm} gives no probabilities. Leave out --probabilities.`);
    }
    if (usesSpark(args, 'explain', 'verbatim')) return predictOnSpark(args, model, file);
    const reader = await openTable(file, await modelReadOptions(model, inputs, file, own));
    let rows = 0;
    async function* scoredBatches(): AsyncGenerator<DataFrame> {
      for await (const batch of reader.batches()) {
        rows += batch.data.numRows;
        yield appended(batch.original, addedColumns(model, batch, args), batch.firstRow === 0);
      }
    }
    await writeBatches(scoredBatches(), out ?? process.stdout, {
      escapeFormulas: !args.has('verbatim'),
    }).finally(() => reader.close());
    if (out !== undefined)
      note(`Wrote ${rows.toLocaleString('en-US')} ${rows === 1 ? 'row' : 'rows'} to ${out}`);
  },
};
