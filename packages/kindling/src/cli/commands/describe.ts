import { modelColumns } from '@kindling-ml/features/internal';
import { ClassificationModel, PipelineModel, predictorOf, summary, type Model } from '@kindling-ml/core';
import { flattenStages, quote, quoteList } from '@kindling-ml/core/internal';
import { loadModel } from '../../load-model.ts';
import type { Arguments, Command } from '../arguments.ts';
import { print, printSection } from '../terminal.ts';

function printColumns(model: Model): void {
  const { predictor, task, outcome, inputs } = modelColumns(model);
  const fields = model instanceof PipelineModel ? model.inputFields : [];
  const classes = predictor instanceof ClassificationModel && predictor.classNames;
  printSection(
    'Predicts',
    `${quoteList(outcome)}, by ${task}${classes ? `: one of ${quoteList(classes)}` : ''}`,
  );
  const typed = inputs.map((name) =>
    [quote(name), fields.find((field) => field.name === name)?.type].filter(Boolean).join(': '),
  );
  printSection('From', typed.join('\n') || 'no column');
  const changed = Object.entries(predictor.params).filter(
    ([name, value]) =>
      !name.endsWith('Col') &&
      JSON.stringify(value) !== JSON.stringify(predictor.definition.params[name].default),
  );
  printSection(
    'Params',
    changed.map(([name, value]) => `${name}: ${quote(value)}`).join('\n') || 'the defaults',
  );
}

export const describe: Command = {
  name: 'describe',
  summary: 'Show what a model reads, and what it has learned.',
  operands: ['MODEL'],
  flags: {},
  examples: ['kindling describe churn.kindling'],
  async run(args: Arguments): Promise<void> {
    const model = await loadModel(args.operands[0]);
    if (predictorOf(model)) printColumns(model);
    printSection(
      'Stages',
      flattenStages(model)
        .map((stage) => stage.algorithm)
        .join(', '),
    );
    if (model.warnings?.length > 0)
      printSection('Warnings from its training', model.warnings.map(({ message }) => message).join('\n'));
    print(summary(model));
  },
};
