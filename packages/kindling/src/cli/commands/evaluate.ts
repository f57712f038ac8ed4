import { evaluateModel } from '@kindling-ml/auto';
import { modelColumns } from '@kindling-ml/features/internal';
import { quote } from '@kindling-ml/core/internal';
import { openTable, read, type ReadOptions } from '@kindling-ml/io';
import { loadModel } from '../../load-model.ts';
import type { Arguments, Command } from '../arguments.ts';
import { modelReadOptions, spellingIn } from '../model-input.ts';
import { scoreTable } from '../scores.ts';
import { printJson, printSection, warn } from '../terminal.ts';
import { READ_FLAG, readOptionsOf } from '../values.ts';

async function hasColumn(file: string, options: ReadOptions, name: string): Promise<boolean> {
  const reader = await openTable(file, options);
  await reader.close();
  return spellingIn(reader.columns, name) !== undefined;
}

export const evaluate: Command = {
  name: 'evaluate',
  summary: 'Score a model on a table that has the label.',
  operands: ['MODEL', 'FILE'],
  flags: { json: { help: 'Print JSON.' }, read: READ_FLAG },
  examples: ['kindling evaluate churn.kindling december.csv'],
  async run(args: Arguments): Promise<void> {
    const [modelFile, file] = args.operands;
    const own = readOptionsOf(args);
    const model = await loadModel(modelFile);
    const { inputs, outcome, predictor } = modelColumns(model);
    const { weightCol } = predictor.params;
    const isWeighted = Boolean(weightCol) && (await hasColumn(file, own, weightCol));
    if (weightCol && !isWeighted)
      warn({
        message: `The model was trained with the weights in ${quote(weightCol)}, which this file lacks, so every row counts once.`,
      });
    const columns = [...inputs, ...outcome, ...(isWeighted ? [weightCol] : [])];
    const evaluation = await evaluateModel(
      model,
      await read(file, await modelReadOptions(model, columns, file, own)),
    );
    if (evaluation.rowsWithoutLabel > 0)
      warn({ message: `Left out ${evaluation.rowsWithoutLabel} of the rows, which have no label.` });
    if (args.has('json')) printJson(evaluation);
    else printSection(`Scores on ${evaluation.rows.toLocaleString('en-US')} rows`, scoreTable(evaluation));
  },
};
