import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

const eslint = new ESLint({ cwd: WORKSPACE_ROOT, overrideConfig: [tseslint.configs.disableTypeChecked] });

test.each([
  ['linear', '@kindling-ml/optim', true],
  ['auto', '@kindling-ml/trees/register', true],
  ['linear', '@kindling-ml/trees', false],
  ['linear', '../../trees/src/index.ts', false],
  ['compute', '@kindling-ml/frame', false],
  ['features', 'kindling-ml', false],
  ['core', '@kindling-ml/compute', false],
  ['core', 'node:fs', false],
])('%s importing %s is allowed: %s', async (name, target, isAllowed) => {
  const [{ messages }] = await eslint.lintText(`export * from '${target}';\n`, {
    filePath: `packages/${name}/src/index.ts`,
  });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(
    isAllowed ? [] : ['@typescript-eslint/no-restricted-imports'],
  );
});
