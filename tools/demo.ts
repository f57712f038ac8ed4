// npm start: from a raw public table to a saved model, its predictions, its code and its report, by the commands that a user would type.
import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { WORKSPACE_ROOT } from './build/workspace.ts';

const TABLE = 'node_modules/vega-datasets/data/penguins.json';
const MODEL = 'demo/penguins.kindling';
const REPORT = 'demo/report.html';

function kindling(...words: string[]): void {
  console.log(`\n$ npx kindling ${words.join(' ')}\n`);
  const { status } = spawnSync(process.execPath, ['packages/kindling/bin/kindling.js', ...words], {
    cwd: WORKSPACE_ROOT,
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(status ?? 1);
}

mkdirSync(join(WORKSPACE_ROOT, 'demo'), { recursive: true });
console.log(
  '\nWhich species is a penguin? 344 birds from Palmer Station (Gorman, Williams and Fraser), with text columns and gaps.',
);
kindling('train', TABLE, '--label', 'Species', '--out', MODEL, '--report', REPORT);
kindling('predict', MODEL, TABLE, '--explain', '--out', 'demo/scored.csv');
kindling('export', MODEL, '--out', 'demo/penguins.ts');
console.log(`\nTo see how good the model is, and why, open ${REPORT}`);
