import { extname } from 'node:path';
import { exportModule } from '@kindling-ml/codegen';
import type { Transformer } from '@kindling-ml/core';
import { didYouMean, quote, quoteList } from '@kindling-ml/core/internal';
import { writeText } from '@kindling-ml/io';
import { saveSparkModel } from '@kindling-ml/spark';
import { loadModel } from '../../load-model.ts';
import { usageError, type Arguments, type Command } from '../arguments.ts';
import { checkOutput } from '../files.ts';
import { note } from '../terminal.ts';

interface Format {
  /** The endings of --out that choose it when --format is absent. */
  readonly extensions: readonly string[];
  /** Without `out`, a format that is one text goes to stdout. */
  write(model: Transformer, out: string | undefined): Promise<void>;
}

function moduleFormat(format: 'ts' | 'js'): Format {
  return {
    extensions: [`.${format}`, `.m${format}`],
    write: (model, out) => writeText(exportModule(model, { format }), out ?? process.stdout),
  };
}

const FORMATS: Readonly<Record<string, Format>> = {
  ts: moduleFormat('ts'),
  js: moduleFormat('js'),
  spark: {
    extensions: [],
    async write(model: Transformer, out: string | undefined): Promise<void> {
      if (out === undefined) throw usageError('--format spark writes a folder. Name it with --out.');
      note(`In Spark, open it with ${await saveSparkModel(model, out)}.load.`);
    },
  },
};

function formatOf(name: string | undefined, out: string | undefined): Format {
  const names = Object.keys(FORMATS);
  const implied = names.find((known) => FORMATS[known].extensions.includes(extname(out ?? '').toLowerCase()));
  const chosen = name ?? implied;
  if (chosen === undefined) throw usageError(`export needs --format, which is one of ${quoteList(names)}.`);
  if (!names.includes(chosen)) {
    throw usageError(
      `There is no format ${quote(chosen)}.${didYouMean(chosen, names)} The formats are ${quoteList(names)}.`,
    );
  }
  if (implied !== undefined && implied !== chosen)
    throw usageError(`--format is ${chosen}, but ${quote(out)} names a ${implied} file. Change one of them.`);
  return FORMATS[chosen];
}

export const exportCommand: Command = {
  name: 'export',
  summary: 'Write a model in a form that runs without Kindling.',
  operands: ['MODEL'],
  flags: {
    format: {
      value: Object.keys(FORMATS).join('|'),
      help: 'ts and js are one module with no imports; spark is a folder that Spark loads. Default: by the extension of --out.',
    },
    out: { value: 'PATH', help: 'Where to write. Default: stdout.' },
  },
  examples: [
    'kindling export churn.kindling --out churn.ts',
    'kindling export churn.kindling --format js',
    'kindling export churn.kindling --format spark --out churn-spark',
  ],
  async run(args: Arguments): Promise<void> {
    const [modelFile] = args.operands;
    const out = args.text('out');
    checkOutput('out', out, [modelFile]);
    const format = formatOf(args.text('format'), out);
    await format.write(await loadModel(modelFile), out);
    if (out !== undefined) note(`Wrote ${out}`);
  },
};
