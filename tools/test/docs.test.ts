// Every example, in examples/ and in the docs, must type-check against the built packages and run.
import { existsSync, mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { run, scratchFolder } from './scratch.ts';

const filesIn = (folder) => readdirSync(join(WORKSPACE_ROOT, folder)).map((name) => `${folder}/${name}`);
const textOf = (file) => readFileSync(join(WORKSPACE_ROOT, file), 'utf8');
const blocksOf = (page, language) =>
  Array.from(
    textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms')),
    (match) => match[1],
  );

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...filesIn('docs').filter((file) => file.endsWith('.md')),
  ...filesIn('packages').map((folder) => `${folder}/README.md`),
];
const programs = [
  ...filesIn('examples').map((file) => ({ name: file, code: textOf(file) })),
  ...pages.flatMap((page) => blocksOf(page, 'ts').map((code, i) => ({ name: `${page} #${i + 1}`, code }))),
];
const sessions = pages
  .map((page) => ({
    page,
    script: blocksOf(page, 'sh')
      .filter((block) => /^npx kindling/m.test(block) && !/^(npm|git|cd) /m.test(block))
      .join(''),
  }))
  .filter(({ script }) => script);

const scratch = scratchFolder();

/** A folder that looks like the repository's root to an example, but takes the files that it writes. */
function playground(name) {
  const folder = join(scratch, name.replace(/\W+/g, '-'));
  mkdirSync(folder);
  symlinkSync(join(WORKSPACE_ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  return folder;
}

describe('programs', () => {
  test('type-check under strict and nodenext', () => {
    const folder = playground('types');
    const files = programs.map(({ name, code }) => {
      const file = join(folder, `${name.replace(/\W+/g, '-')}.mts`);
      writeFileSync(file, code);
      return file;
    });
    const options = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      types: ['node'],
    };
    const faults = ts.getPreEmitDiagnostics(ts.createProgram(files, options));
    expect(ts.formatDiagnostics(faults, ts.createCompilerHost(options))).toBe('');
  });

  test.each(programs)('$name runs', ({ name, code }) => {
    const folder = playground(name);
    const { outputText } = ts.transpileModule(code, {
      compilerOptions: { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2023 },
    });
    writeFileSync(join(folder, 'example.mjs'), outputText);
    expect(run(folder, process.execPath, 'example.mjs')).not.toMatch(/\bundefined\b|\[object Object\]/);
  });
});

test.each(sessions)('the commands in $page run', ({ page, script }) => {
  expect(
    run(playground(page), 'bash', '-ec', script.replaceAll('npx kindling', 'node_modules/.bin/kindling')),
  ).not.toBe('');
});

test.each(pages)('the links in %s lead to files', (page) => {
  const targets = Array.from(textOf(page).matchAll(/\]\((?!https?:|#)([^)#\s]+)/g), (match) => match[1]);
  expect(targets.filter((target) => !existsSync(join(WORKSPACE_ROOT, dirname(page), target)))).toEqual([]);
});

describe('a name in the manual', () => {
  const sources = filesIn('packages').flatMap((folder) =>
    readdirSync(join(WORKSPACE_ROOT, folder, 'src'), { recursive: true })
      .filter((file) => file.endsWith('.ts'))
      .map((file) => textOf(`${folder}/src/${file}`)),
  );
  const known = new Set(sources.join().match(/\w+/g));
  /** These speak of other libraries' names too. */
  const comparisons = /coming-from|differences-from-spark/;
  const FOREIGN = ['noUncheckedIndexedAccess', 'noUnusedLocals'];

  test.each(pages.filter((page) => !comparisons.test(page)))('is in the source, in %s', (page) => {
    const spans =
      textOf(page)
        .replace(/^```.*?^```/gms, '')
        .match(/`[^`]+`/g) ?? [];
    const names = spans.join().match(/\b[A-Za-z][a-z]+[A-Z]\w+/g) ?? [];
    expect(names.filter((name) => !known.has(name) && !FOREIGN.includes(name))).toEqual([]);
  });
});
