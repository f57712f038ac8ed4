import { evaluateModel, type Evaluation } from '@kindling-ml/auto';
import type { Transformer } from '@kindling-ml/core';
import { modelColumns } from '@kindling-ml/features/internal';
import { quote } from '@kindling-ml/core/internal';
import { openTable, read } from '@kindling-ml/io';
import { loadModel } from '../../load-model.ts';
import type { Arguments, Command } from '../arguments.ts';
import { modelReadOptions, spellingIn } from '../model-input.ts';
import { scoreTable } from '../scores.ts';
import { SPARK_FLAGS, usesSpark, withSparkData } from '../spark/session.ts';
import { printJson, printSection, warn } from '../terminal.ts';
import { READ_FLAG, readOptionsOf } from '../values.ts';

/** The columns that scoring needs, of a file that has `available`. */
function neededColumns(model: Transformer, available: readonly string[]): string[] {
  const { inputs, outcome, predictor } = modelColumns(model);
  const { weightCol } = predictor.params;
  const isWeighted = Boolean(weightCol) && spellingIn(available, weightCol) !== undefined;
  if (weightCol && !isWeighted)
    warn({
      message: `The model was trained with the weights in ${quote(weightCol)}, which this file lacks, so every row counts once.`,
    });
  return [...new Set([...inputs, ...outcome, ...(isWeighted ? [weightCol] : [])])];
}

async function evaluateHere(args: Arguments, model: Transformer, file: string): Promise<Evaluation> {
  const own = readOptionsOf(args);
  // Only the weights may be absent, and a file is not opened twice without need.
  const reader = modelColumns(model).predictor.params.weightCol ? await openTable(file, own) : undefined;
  await reader?.close();
  const columns = neededColumns(model, reader?.columns ?? []);
  return evaluateModel(model, await read(file, await modelReadOptions(model, columns, file, own)));
}

function evaluateOnSpark(args: Arguments, model: Transformer, file: string): Promise<Evaluation> {
  return withSparkData(args, file, (data) => {
    const names = neededColumns(model, data.columns).map((name) => [
      spellingIn(data.columns, name) ?? name,
      name,
    ]);
    return evaluateModel(model, data.select(names.map(([own]) => own)).rename(Object.fromEntries(names)));
  });
}

export const evaluate: Command = {
  name: 'evaluate',
  summary: 'Score a model on a table that has the label.',
  operands: ['MODEL', 'FILE'],
  flags: { json: { help: 'Print JSON.' }, ...SPARK_FLAGS, read: READ_FLAG },
  examples: ['kindling evaluate churn.kindling december.csv'],
  async run(args: Arguments): Promise<void> {
    const [modelFile, file] = args.operands;
    const evaluateFile = usesSpark(args) ? evaluateOnSpark : evaluateHere;
    const evaluation = await evaluateFile(args, await loadModel(modelFile), file);
    if (evaluation.rowsWithoutLabel > 0)
      warn({ message: `Left out ${evaluation.rowsWithoutLabel} of the rows, which have no label.` });
    if (args.has('json')) printJson(evaluation);
    else printSection(`Scores on ${evaluation.rows.toLocaleString('en-US')} rows`, scoreTable(evaluation));
  },
};
