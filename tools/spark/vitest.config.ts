import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['packages/spark/test-cluster/**/*.test.ts'],
    globalSetup: ['tools/spark/environment.ts'],
    // Each file spends much of its time waiting for one JVM thread, so all run at once.
    maxWorkers: 3,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
