import { createRequire } from 'node:module';
import { join } from 'node:path';
import type TypeScript from 'typescript';

// An import would first scan the whole compiler for its export names.
const ts: typeof TypeScript = createRequire(import.meta.url)('typescript');

/** Writes a package's `.d.ts` files into `dist`. Checking is left to `npm run typecheck`, which does it once. */
export function buildDeclarations(folder: string): void {
  const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, folder, {
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    stripInternal: true,
    rootDir: join(folder, 'src'),
    outDir: join(folder, 'dist'),
  });
  const { diagnostics } = ts.createProgram(fileNames, options).emit();
  if (diagnostics.length > 0)
    throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
}
