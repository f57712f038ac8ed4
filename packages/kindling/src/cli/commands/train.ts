import { basename } from 'node:path';
import { autoFit, type AutoOptions } from '@kindling-ml/auto';
import { threads } from '@kindling-ml/compute';
import { registry } from '@kindling-ml/core';
import { read, saveModel, writeText } from '@kindling-ml/io';
import { renderReport } from '@kindling-ml/report';
import { usageError, type Arguments, type Command } from '../arguments.ts';
import { checkOutput, unusedPath } from '../files.ts';
import { booleanWordsOf } from '../label-words.ts';
import { spellingIn } from '../model-input.ts';
import { SPARK_FLAGS, usesSpark } from '../spark/session.ts';
import { trainOnSpark } from '../spark/train.ts';
import { note, print, printJson, showProgress, warn } from '../terminal.ts';
import { printResult, programOf, resultJson, type Trained } from '../training-result.ts';
import { READ_FLAG, paramsOf, readOptionsOf } from '../values.ts';

/** Everything that can be checked without the data, so that a slip is reported before a long read. */
function optionsOf(args: Arguments): AutoOptions {
  if (args.has('label') === args.has('formula'))
    throw usageError('Say what to learn: give either --label COLUMN or --formula TEXT.');
  const algorithm = args.text('algorithm');
  const params = paramsOf(args.pairs('param'), algorithm);
  if (algorithm !== undefined) registry.create(algorithm, params);
  return {
    algorithm,
    params,
    formula: args.text('formula'),
    task: args.text('task') as AutoOptions['task'],
    seed: args.number('seed'),
    time: args.number('time'),
    engine: args.has('workers') ? threads({ workers: args.number('workers') }) : undefined,
    onProgress: showProgress,
    onWarning: warn,
  };
}

async function trainHere(args: Arguments, file: string, options: AutoOptions): Promise<Trained> {
  const readOptions = readOptionsOf(args);
  const data = await read(file, readOptions);
  note(`Read ${data.numRows.toLocaleString('en-US')} rows and ${data.columns.length} columns from ${file}`);
  const inFile = (name: string): string => spellingIn(data.columns, name) ?? name;
  const [[label], [weight], ignore] = ['label', 'weight', 'ignore'].map((flag) => args.all(flag).map(inFile));
  const booleanWords = await booleanWordsOf(
    file,
    readOptions,
    data,
    label ?? options.formula?.split('~')[0].trim().replaceAll('`', ''),
  );
  const result = await autoFit(data, { ...options, label, weight, ignore, booleanWords });
  return { result, program: programOf(result, file, readOptions) };
}

export const train: Command = {
  name: 'train',
  summary: 'Train a model on a table, score it on held-out rows, and save it.',
  operands: ['FILE'],
  flags: {
    label: { value: 'COLUMN', help: 'The column to predict. The others become its features.' },
    formula: { value: 'TEXT', help: 'An R formula, in place of --label.' },
    algorithm: { value: 'NAME', help: 'One of "kindling algorithms". Default: the best of several.' },
    param: { value: 'KEY=VALUE', repeats: true, help: 'A param of the algorithm.' },
    weight: { value: 'COLUMN', help: 'The column of row weights.' },
    ignore: { value: 'COLUMN', repeats: true, help: 'A column that must not be a feature.' },
    task: { value: 'TASK', help: 'classification or regression. Default: what the label suggests.' },
    time: { value: 'SECONDS', help: 'Compare only as many models as fit in this time.' },
    out: { value: 'MODEL', help: "Where to save the model. Default: the file's name with .kindling, here." },
    report: { value: 'PAGE', help: 'Also write an HTML page that explains the model.' },
    seed: { value: 'N', help: 'The seed of the splits and the models. Default 0.' },
    workers: { value: 'N', help: 'Train on this many threads. Default: as many as pay.' },
    ...SPARK_FLAGS,
    read: READ_FLAG,
    json: { help: 'Print JSON.' },
  },
  examples: [
    'kindling train churn.csv --label churned --out churn.kindling --report churn.html',
    'kindling train churn.csv --label churned --algorithm LogisticRegression --param regParam=0.01',
    "kindling train trial.csv --formula 'Surv(time, died) ~ age + drug'",
  ],
  async run(args: Arguments): Promise<void> {
    const [file] = args.operands;
    const options = optionsOf(args);
    const out = args.text('out') ?? unusedPath(basename(file).replace(/\.\w+(\.gz)?$/, ''), 'kindling');
    checkOutput('out', out, [file]);
    const report = args.text('report');
    checkOutput('report', report, [file, out]);

    const { result, program } = await (usesSpark(args, 'workers') ? trainOnSpark : trainHere)(
      args,
      file,
      options,
    );
    await saveModel(result.model, out);

    if (report !== undefined)
      await writeText(await renderReport({ ...result, code: program }, { source: basename(file) }), report);
    if (args.has('json')) return printJson({ ...resultJson(result, program), model: out, report });
    printResult(result, program, args.has('formula'));
    print(`Saved the model to ${out}`);
    if (report !== undefined) print(`Wrote the report to ${report}`);
  },
};
