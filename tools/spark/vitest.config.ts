import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.ts';

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['packages/spark/test-cluster/**/*.test.ts'],
    globalSetup: ['tools/spark/environment.ts'],
    // The files take turns in one process, so that they can share one cluster.
    fileParallelism: false,
    isolate: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
