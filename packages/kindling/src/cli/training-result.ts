import type { AutoResult } from '@kindling-ml/auto';
import { summary } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import type { ReadOptions } from '@kindling-ml/io';
import { formatScore, scoreTable } from './scores.ts';
import { printSection } from './terminal.ts';

/** A finished training, with the program that repeats it. */
export interface Trained {
  readonly result: AutoResult;
  readonly program: string;
}

/** The program that gives the same model, from reading the file on. */
export function programOf({ code }: AutoResult, file: string, options: ReadOptions): string {
  const readArguments = [file, ...(Object.keys(options).length > 0 ? [options] : [])]
    .map((value) => JSON.stringify(value))
    .join(', ');
  const [imports, ...rest] = code.split('\n');
  return [
    imports.replace(' } from', ', read } from'),
    '',
    `const data = await read(${readArguments});`,
    ...rest.slice(1),
  ].join('\n');
}

function trialTable({ trials, task }: AutoResult): string {
  const rows = trials.map(({ algorithm, variant, loss, standardError, seconds }) => [
    algorithm,
    variant,
    formatScore(loss),
    `± ${formatScore(standardError, loss)}`,
    `${seconds.toFixed(1)} s`,
  ]);
  return formatTable(
    ['algorithm', '', task === 'classification' ? 'log loss' : 'rmse', '', 'time'],
    rows,
    [2, 4],
  );
}

export function printResult(result: AutoResult, program: string, withSummary: boolean): void {
  const { decisions, trials, heldOut, algorithm, model } = result;
  printSection('Decisions', decisions.join('\n'));
  if (trials.length > 0) printSection('Models compared', trialTable(result));
  printSection('The same model in code', program.trimEnd());
  if (withSummary) printSection('Summary', summary(model));
  if (heldOut)
    printSection(
      `${algorithm} on ${heldOut.rows.toLocaleString('en-US')} held-out rows`,
      scoreTable(heldOut),
    );
}

/** What `--json` prints. */
export function resultJson(result: AutoResult, program: string): object {
  const { task, label, algorithm, rows, rowsLeftOut, heldOut, trials, decisions, warnings, model } = result;
  const scores = {
    heldOutRows: heldOut?.rows ?? 0,
    metrics: heldOut?.metrics ?? {},
    baseline: heldOut?.baseline ?? {},
  };
  return {
    task,
    label,
    algorithm,
    rows,
    rowsLeftOut,
    ...scores,
    converged: model.converged,
    trials,
    decisions,
    warnings,
    code: program,
  };
}
