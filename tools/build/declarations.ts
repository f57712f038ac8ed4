import { createRequire } from 'node:module';
import { join } from 'node:path';
import type TypeScript from 'typescript';
import { entryPointsOf } from './workspace.ts';

// An import would first scan the whole compiler for its export names.
const ts: typeof TypeScript = createRequire(import.meta.url)('typescript');

/** The standard library is parsed once, however many packages are built. */
const parsed = new Map<string, TypeScript.SourceFile | undefined>();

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
  const host = ts.createCompilerHost(options);
  const parse = host.getSourceFile;
  host.getSourceFile = (file, ...rest) => {
    if (!parsed.has(file)) parsed.set(file, parse(file, ...rest));
    return parsed.get(file);
  };
  // What no entry point imports, such as a worker's script, needs no declarations.
  const roots = [
    ...entryPointsOf(folder).map((entry) => join(folder, entry)),
    ...fileNames.filter((file) => file.endsWith('.d.ts')),
  ];
  const { diagnostics } = ts.createProgram(roots, options, host).emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, host));
}
