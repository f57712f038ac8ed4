import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// Imports point down this list only. A package that is not listed is a family.
const ENTRY = ['kindling'];
const WORKFLOW = ['auto', 'codegen', 'report', 'spark'];
const SUPPORT = ['testkit', 'io', 'frame', 'optim', 'metrics', 'compute', 'core'];

const packages = readdirSync(new URL('packages', import.meta.url));
const families = packages.filter((name) => ![...ENTRY, ...WORKFLOW, ...SUPPORT].includes(name));

function allowedImports(name) {
  if (ENTRY.includes(name)) return packages;
  if (WORKFLOW.includes(name)) return [...families, ...SUPPORT];
  return SUPPORT.slice(SUPPORT.indexOf(name) + 1);
}

function boundaries(name) {
  const forbidden = packages.filter((other) => !allowedImports(name).includes(other));
  const patterns = [
    {
      regex: `^(kindling-ml|@kindling-ml/(${forbidden.join('|')}))(/|$)`,
      message: 'Imports point down the layers only, and a family never imports another family.',
    },
    { regex: `^(\\.\\./)+(${packages.join('|')})/src/`, message: 'Import another package by its name.' },
  ];
  if (![...ENTRY, 'spark'].includes(name)) {
    patterns.push({
      regex: '^node:',
      allowTypeImports: true,
      message: 'This package also runs in browsers. Use process.getBuiltinModule at the point of need.',
    });
  }
  return {
    files: [`packages/${name}/src/**/*.ts`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  { ignores: ['**/dist/', '.nx/', '.peers/', 'site/', '**/fixtures/'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: { URL: 'readonly', console: 'readonly', process: 'readonly' } },
    rules: { eqeqeq: 'error', '@typescript-eslint/consistent-type-imports': 'error' },
  },
  {
    files: ['packages/*/src/**/*.ts', 'tools/**/*.ts', 'playground/**/*.{ts,tsx}'],
    ignores: ['tools/test/**', 'tools/bench/kernels/**', 'tools/test-install/*.test.ts'],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  { files: ['**/{test,test-cluster}/**/*.ts'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  {
    // This code is copied into users' projects, where noUncheckedIndexedAccess may be on.
    files: ['packages/codegen/src/runtime/*.ts'],
    rules: { '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  {
    // AssemblyScript: its built-ins are global, its literals may be 64-bit, and it has no `import type`.
    files: ['**/kernels/*.ts'],
    rules: {
      eqeqeq: 'off',
      'no-loss-of-precision': 'off',
      '@typescript-eslint/no-inferrable-types': 'off',
      '@typescript-eslint/consistent-type-imports': 'off',
      '@typescript-eslint/explicit-function-return-type': 'error',
    },
  },
  { files: ['**/*.cjs'], languageOptions: { sourceType: 'commonjs', globals: { __filename: 'readonly' } } },
  packages.map(boundaries),
);
