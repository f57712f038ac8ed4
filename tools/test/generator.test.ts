import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FsTree } from 'nx/src/generators/tree';
import { expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import family from '../generators/family/generator.ts';
import { run, scratchFolder } from './scratch.ts';

const scratch = scratchFolder();

test('nx finds the generator', () => {
  expect(run(WORKSPACE_ROOT, 'npx', 'nx', 'g', 'family', 'near-mean', '--dry-run')).toContain(
    'packages/near-mean/src/estimator.ts',
  );
});

test('a generated family type-checks, and passes checkEstimator', () => {
  const tree = new FsTree(WORKSPACE_ROOT, false);
  family(tree, { name: 'near-mean' });
  for (const { path, content } of tree.listChanges()) {
    mkdirSync(dirname(join(scratch, path)), { recursive: true });
    writeFileSync(join(scratch, path), content);
  }
  const configs = readdirSync(WORKSPACE_ROOT).filter((name) =>
    /^(tsconfig.*|vitest.config.ts|package.json)$/.test(name),
  );
  for (const name of [...configs, 'tools/build'])
    cpSync(join(WORKSPACE_ROOT, name), join(scratch, name), { recursive: true });
  symlinkSync(join(WORKSPACE_ROOT, 'node_modules'), join(scratch, 'node_modules'), 'junction');
  expect(run(scratch, 'npx', 'tsc', '-p', 'packages/near-mean')).toBe('');
  expect(run(scratch, 'npx', 'vitest', 'run', '--no-color')).toMatch(/Tests\s+2 passed/);
});

test('an existing package is not overwritten', () => {
  expect(() => family(new FsTree(WORKSPACE_ROOT, false), { name: 'core' })).toThrow('already exists');
});
