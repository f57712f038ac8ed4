import { defineConfig } from 'vitest/config';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

export default defineConfig({
  root: WORKSPACE_ROOT,
  test: {
    include: ['tools/test-install/*.test.ts'],
    maxWorkers: 2,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
