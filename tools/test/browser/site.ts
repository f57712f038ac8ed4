import { build, preview } from 'vite';

export const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

/** Builds a folder's index.html with Vite's defaults. */
export async function buildSite(root, outDir) {
  const warnings = [];
  const note = (message) => void warnings.push(message);
  const customLogger = { info() {}, warn: note, warnOnce: note, error: note };
  const { output } = await build({
    root,
    configFile: false,
    logLevel: 'warn',
    customLogger,
    build: { outDir, emptyOutDir: true },
  });
  return { output, warnings };
}

/** Serves a built site on a free port of the loopback address. */
export async function serveSite(outDir, headers = {}) {
  const server = await preview({
    configFile: false,
    logLevel: 'silent',
    build: { outDir },
    preview: { host: '127.0.0.1', port: 0, headers },
  });
  return { url: server.resolvedUrls.local[0], close: () => server.close() };
}
