import { defineConfig } from 'vite';
import { sealedPage } from './sealed-page.ts';

export default defineConfig({
  root: import.meta.dirname,
  plugins: [sealedPage()],
  oxc: { jsx: { importSource: 'preact' } },
  build: {
    modulePreload: false,
    assetsInlineLimit: Infinity,
    chunkSizeWarningLimit: Infinity,
    rolldownOptions: { checks: { bundlerTimings: false } },
  },
  preview: {
    // The page works without these. With them, workers share a table instead of copying it.
    headers: { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' },
  },
});
