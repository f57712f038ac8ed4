import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { embed } from './tools/build/embed.ts';
import { SOURCE_CONDITIONS } from './tools/build/workspace.ts';

export default defineConfig({
  root: import.meta.dirname,
  plugins: [embed()],
  // Tests import the other packages' source, so that they need no build.
  ssr: { resolve: { conditions: SOURCE_CONDITIONS } },
  test: {
    include: ['packages/*/test/**/*.test.ts', 'tools/test/**/*.test.ts'],
    setupFiles: ['tools/build/seed-property-tests.ts'],
    maxWorkers: Math.min(4, availableParallelism()),
    silent: 'passed-only',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
