import { defineConfig } from 'vitest/config';
import { WORKSPACE_ROOT } from '../build/workspace.ts';

// Unlike the other tests, these run the built packages, in Node and in the browser alike.
export default defineConfig({
  root: WORKSPACE_ROOT,
  test: {
    include: ['tools/test/browser/*.spec.ts'],
    // Vitest's own NODE_ENV would make Vite build for development.
    env: { NODE_ENV: 'production' },
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
    // A test of responsiveness must not compete with another browser.
    fileParallelism: false,
    expect: { poll: { timeout: 30_000 } },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
