import { registry } from '@kindling-ml/core';
import { formatTable, quote } from '@kindling-ml/core/internal';
import type { Arguments, Command } from '../arguments.ts';
import { print, printJson, printSection } from '../terminal.ts';

const TITLES = {
  classification: 'Classification',
  regression: 'Regression',
  survival: 'Survival',
  feature: 'Features (in the library)',
  evaluation: 'Evaluation (in the library)',
  workflow: 'Workflow (in the library)',
} as const;

function printList(): void {
  for (const [task, title] of Object.entries(TITLES)) {
    const rows = registry
      .list({ task: task as keyof typeof TITLES })
      .map(({ name, summary }) => [name, summary]);
    if (rows.length > 0) printSection(title, formatTable(rows[0], rows.slice(1)));
  }
  print('"kindling algorithms NAME" lists the params of one.');
}

function printAlgorithm(name: string): void {
  const { summary, plugin, params } = registry.describe(name);
  printSection(name, `${summary}\nFrom ${plugin}.`);
  const entries = params.map(
    ({ name: param, doc, expects, default: value }) =>
      `${param}: ${expects}${value === undefined ? '' : `; default ${quote(value)}`}\n    ${doc}`,
  );
  printSection('Params, as --param KEY=VALUE', entries.join('\n'));
}

export const algorithms: Command = {
  name: 'algorithms',
  summary: 'List the installed algorithms, or the params of one.',
  operands: ['[NAME]'],
  flags: { json: { help: 'Print JSON.' } },
  examples: ['kindling algorithms', 'kindling algorithms GBTClassifier'],
  async run(args: Arguments): Promise<void> {
    const name = args.operands.at(0);
    if (args.has('json')) printJson(name === undefined ? registry.list() : registry.describe(name));
    else if (name === undefined) printList();
    else printAlgorithm(name);
  },
};
