// Writes the public API of the built packages to api/. With --check, fails if api/ says something else.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { registry } from 'kindling-ml';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from '../build/workspace.ts';
import { commandLines } from './command.ts';
import { Declarations } from './declarations.ts';

const REPORT = join(WORKSPACE_ROOT, 'api');

function section(heading: string, language: string, lines: readonly string[]): string {
  return `\n## ${heading}\n\n\`\`\`${language}\n${lines.join('\n')}\n\`\`\`\n`;
}

/** What types cannot show: each param's default and range. */
function paramLines(plugin: string): string[] {
  const literal = (value: unknown): string =>
    typeof value === 'object' || typeof value === 'string' ? JSON.stringify(value) : String(value);
  return registry
    .list()
    .filter((algorithm) => algorithm.plugin === plugin)
    .flatMap(({ name, kind, task, params }) => [
      `${name} (${kind}, ${task})`,
      ...params.map((param) => `    ${param.name} = ${literal(param.default)}: ${param.expects}`).sort(),
    ]);
}

function writeReport(destination: string): void {
  const folders = packageFolders();
  const declarations = new Declarations(folders);
  rmSync(destination, { recursive: true, force: true });
  mkdirSync(destination);
  for (const folder of folders) {
    const { name } = manifestOf(folder);
    const params = paramLines(name);
    const page = [
      `# The public API of ${name}\n\nWritten by \`npm run api\`.\n`,
      ...declarations.sectionsOf(folder).map(([heading, code]) => section(heading, 'ts', code)),
      params.length > 0 ? section('Params', 'text', params) : '',
      name === 'kindling-ml' ? section('The command', 'text', commandLines()) : '',
    ];
    writeFileSync(join(destination, `${basename(folder)}.md`), page.join(''));
  }
}

function checkReport(): void {
  const current = mkdtempSync(join(tmpdir(), 'kindling-api-'));
  writeReport(current);
  const { status } = spawnSync('git', ['--no-pager', 'diff', '--no-index', REPORT, current], {
    stdio: 'inherit',
  });
  rmSync(current, { recursive: true });
  if (status === 0) return;
  console.error(
    'The public API differs from api/. If no released program breaks, run "npm run api" and commit the result.',
  );
  process.exitCode = 1;
}

if (process.argv.includes('--check')) checkReport();
else writeReport(REPORT);
