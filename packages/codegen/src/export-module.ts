import {
  ClassificationModel,
  KindlingError,
  PredictionModel,
  Transformer,
  predictorOf,
} from '@kindling-ml/core';
import { flattenStages, quote } from '@kindling-ml/core/internal';
import { IndexToString } from '@kindling-ml/features';
import type { InputColumn } from './columns.ts';
import { exportStage } from './exporters.ts';
import { indented, listLiteral, objectLiteral, textLiteral, wrapped } from './literals.ts';
import { Program } from './program.ts';
import { Scope, type Definition } from './scope.ts';
import { OUTPUT_TYPES, declareType, inputType, isNullable } from './signature.ts';

export interface ExportModuleOptions {
  /** TypeScript, which is the default, or JavaScript. */
  readonly format?: 'ts' | 'js';
}

/**
 * The columns that `predict` returns: the last predictor's, and those that no stage reads. What is prepared
 * before a predictor and never read, such as an indexed label, served only the training.
 */
function outputsOf({ definitions, read }: Scope, predictor: Transformer | undefined): Definition[] {
  const first = definitions.findIndex(({ stage }) => stage === predictor);
  const outputs = definitions.filter((column, position) => {
    const { stage, name } = column;
    if (read.has(column))
      return stage === predictor && (name === 'prediction' || name !== stage.params.predictionCol);
    return position >= first || stage instanceof PredictionModel;
  });
  return outputs.toSorted((a, b) => Number(b.name === 'prediction') - Number(a.name === 'prediction'));
}

/** A classifier's classes, in the words of the stage that restores them, or else in its own. */
function labelsOf(model: Transformer): readonly string[] | undefined {
  const predictor = predictorOf(model);
  if (!(predictor instanceof ClassificationModel)) return undefined;
  const wording = flattenStages(model).findLast(
    (stage) => stage instanceof IndexToString && stage.inputColumns[0] === predictor.params.predictionCol,
  );
  return (wording?.params.labels?.length ? wording.params.labels : predictor.classNames)?.slice(
    0,
    predictor.numClasses,
  );
}

function checkRowStatement(program: Program, inputs: readonly InputColumn[]): string {
  const names = (hint: string, columns: readonly InputColumn[]): string =>
    program.constant(hint, listLiteral(columns.map(({ name }) => textLiteral(name))), 'string[]');
  const required = names(
    'required columns',
    inputs.filter((input) => !isNullable(input)),
  );
  return `${program.call('checkRow', 'row', required, names('nullable columns', inputs.filter(isNullable)))};`;
}

function heading(model: Transformer): string {
  const stages = wrapped(
    `Stages: ${flattenStages(model)
      .map(({ algorithm }) => algorithm)
      .join(', ')}.`.split(' '),
  );
  return `${`A model exported by Kindling. To change it, export it again.\n${stages}`.replace(/^/gm, '// ')}\n/* eslint-disable */`;
}

function checkArguments(model: unknown, options: unknown): void {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_ARGUMENT', `exportModule ${fault}`);
  };
  if (!(model instanceof Transformer))
    refuse(`takes a fitted model, but got ${quote(model)}. Give what \`await estimator.fit(data)\` returns.`);
  if (typeof options !== 'object' || options === null)
    refuse(`takes options such as { format: "js" }, but got ${quote(options)}.`);
  for (const [name, value] of Object.entries(options as object)) {
    if (name !== 'format') refuse(`has no option ${quote(name)}. Its only one is "format".`);
    if (![undefined, 'ts', 'js'].includes(value))
      refuse(`writes the format "ts" or "js", but not ${quote(value)}.`);
  }
}

/**
 * The text of one module, with no imports, whose `predict(row)` gives what `model.predictRow(row)` gives. It
 * leaves out the columns that only pass between stages, and returns vectors as plain arrays.
 */
export function exportModule(model: Transformer, options: ExportModuleOptions = {}): string {
  checkArguments(model, options);
  const { format = 'ts' } = options;
  const program = new Program(format);
  const scope = new Scope(program);
  exportStage(model, scope);
  const outputs = outputsOf(scope, predictorOf(model)).map(({ name, output }) => ({ name, ...output() }));
  if (outputs.length === 0)
    throw new KindlingError(
      'INVALID_MODEL',
      `This ${model.algorithm} has no output column to export. Name one, such as predictionCol.`,
    );
  const { inputs } = scope;
  const results = outputs.map(({ name, code, kind, gaps = [], type = OUTPUT_TYPES[kind] }) => {
    if (kind === 'vector') return { name, type, code: program.call('plainVector', code) };
    if (kind !== 'number' || !gaps.some(isNullable)) return { name, type, code };
    return { name, type: `${type} | null`, code: `Number.isNaN(${code}) ? null : ${code}` };
  });
  const body = [
    checkRowStatement(program, inputs),
    ...program.statements,
    `return ${objectLiteral(results.map(({ name, code }) => [name, code]))};`,
  ];
  const labels = labelsOf(model);
  const doc = 'Scores one row. A row that cannot be scored throws an Error with a `code`.';
  const sections = [
    heading(model),
    declareType(
      format,
      'Input',
      'One row, by column name.',
      inputs.map((input) => [input.name, inputType(input)]),
    ),
    declareType(
      format,
      'Output',
      'What the model says of a row.',
      results.map(({ name, type }) => [name, type]),
    ),
    labels &&
      `/** The classes, in the order of their indices and scores. */\nexport const labels = ${listLiteral(labels.map(textLiteral))}${program.typed(' as const')};`,
    (format === 'ts'
      ? `/** ${doc} */\nexport function predict(row: Input): Output`
      : `/**\n * ${doc}\n * @param {Input} row\n * @returns {Output}\n */\nexport function predict(row)`) +
      ` {\n${indented(body.join('\n'))}\n}`,
    '// What the model learned.',
    program.constants.join('\n'),
    '// How it scores.',
    ...program.runtime,
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}
