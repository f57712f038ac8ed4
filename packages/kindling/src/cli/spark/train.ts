import { autoFit, type AutoOptions, type AutoResult } from '@kindling-ml/auto';
import { modelColumns } from '@kindling-ml/features/internal';
import type { FitWarning } from '@kindling-ml/core';
import type { Arguments } from '../arguments.ts';
import { spellingIn } from '../model-input.ts';
import { note, warn } from '../terminal.ts';
import type { Trained } from '../training-result.ts';
import { sparkReadOptionsOf, withSparkData } from './session.ts';

const MOST_SAMPLE_ROWS = 100_000;
const MOST_SAMPLE_VALUES = 10_000_000;
/** The fit to all rows gives these warnings again if they still hold. */
const WARNINGS_OF_THE_SAMPLE = ['ROWS_LEFT_OUT', 'NOT_CONVERGED'];

const counted = (rows: number): string => `${rows.toLocaleString('en-US')} rows`;

function programOf({ code }: AutoResult, args: Arguments, file: string, required: readonly string[]): string {
  const [imports, , ...fit] = code.split('\n');
  const list = (...values: unknown[]): string => values.map((value) => JSON.stringify(value)).join(', ');
  return [
    imports.replace(' } from', ', spark } from'),
    '',
    // Settings may hold credentials, so they are not printed.
    `const cluster = await spark({ master: ${list(args.text('master'))} });`,
    `const data = await cluster.read(${args.has('read') ? list(file, sparkReadOptionsOf(args)) : list(file)});`,
    fit.join('\n').replace(/\.fit\(data.*\);\n$/, () => `.fit(data.dropMissing(${list(...required)}));`),
    'await cluster.close();\n',
  ].join('\n');
}

/** Chooses and scores a pipeline on a sample, here, and fits it to every row on Spark. */
export function trainOnSpark(args: Arguments, file: string, options: AutoOptions): Promise<Trained> {
  return withSparkData(args, file, async (data) => {
    const total = await data.count();
    note(`Read ${counted(total)} and ${data.columns.length} columns from ${file}`);
    const width = data.schema.reduce((sum, { layout, size = 1 }) => sum + (layout === 'dense' ? size : 1), 0);
    const sample = await data.sample(
      Math.min(MOST_SAMPLE_ROWS, Math.ceil(MOST_SAMPLE_VALUES / width)),
      options.seed,
    );
    const [[label], [weight], ignore] = ['label', 'weight', 'ignore'].map((flag) =>
      args.all(flag).map((name) => spellingIn(data.columns, name) ?? name),
    );
    const planned = await autoFit(sample, { ...options, label, weight, ignore, onWarning: () => undefined });

    const warnings: FitWarning[] = [];
    const onWarning = (warning: FitWarning): void => {
      if (warnings.some(({ message }) => message === warning.message)) return;
      warnings.push(warning);
      warn(warning);
    };
    planned.warnings.filter(({ code }) => !WARNINGS_OF_THE_SAMPLE.includes(code)).forEach(onWarning);
    const { inputs, outcome } = modelColumns(planned.model);
    const required = label === undefined ? [...outcome, ...inputs] : [label];
    const complete = data.dropMissing(required);
    const rows = await complete.count();
    if (rows < total)
      onWarning({
        code: 'ROWS_LEFT_OUT',
        message: `Left out ${total - rows} of the rows, which lack a value that is needed.`,
      });
    const model = await planned.pipeline.fit(complete, { onProgress: options.onProgress, onWarning });
    const decisions = [
      `Planned and scored on a sample of ${counted(sample.numRows)}.`,
      ...planned.decisions.map((decision) => decision.replace(/, then fitted to all .*/, '.')),
      `Fitted on Spark to all ${counted(rows)}.`,
    ];
    const result = { ...planned, model, rows, rowsLeftOut: total - rows, decisions, warnings };
    return { result, program: programOf(planned, args, file, required) };
  });
}
