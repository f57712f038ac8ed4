import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { rolldown } from 'rolldown';
import { compileKernel } from './compile-kernel.ts';
import { nativeMath } from './native-math.ts';
import { SOURCE_CONDITIONS } from './workspace.ts';

const EMBEDDED = /\?(wasm|bundle|eager|snippets|text)$/;
const VIRTUAL = /^\0embedded-(wasm|bundle|eager|snippets|text):(.*)\.js$/;

/** The hooks that rolldown and Vite have in common. */
export interface EmbedPlugin {
  name: string;
  enforce: 'pre';
  resolveId(specifier: string, importer: string | undefined): string | null;
  load(id: string): Promise<string | null>;
}

/** Is told which modules went into a script. */
type OnBundled = (modules: readonly string[]) => void;

/** Bundles a file into a script with no imports, which any worker can run wherever it is. */
async function bundleScript(file: string, onBundled?: OnBundled): Promise<string> {
  const build = await rolldown({
    input: file,
    platform: 'neutral',
    checks: { pluginTimings: false },
    // To inline a dynamic import, even an unused one, rolldown defers modules, and may then drop their constants.
    plugins: [
      embed(onBundled),
      nativeMath,
      { name: 'no-dynamic-imports', resolveDynamicImport: () => false },
    ],
    resolve: { conditionNames: SOURCE_CONDITIONS, mainFields: ['module', 'main'] },
    onLog(level, log, report) {
      report(log.code === 'UNRESOLVED_IMPORT' ? 'error' : level, log);
    },
  });
  const { output } = await build.generate({ format: 'iife', name: 'bundle', minify: true });
  await build.close();
  onBundled?.(output[0].moduleIds);
  return output[0].code;
}

function requireWhole(file: string, code: string): string {
  const [, lazy] = /\bimport\(["'`]([^"'`]+)/.exec(code) ?? [];
  if (lazy)
    throw new Error(`${file} reaches import("${lazy}"), which a worker cannot load. Import it statically.`);
  return code;
}

/** A module whose value is `script`. It imports the kernels that the script holds, so that a package has each once. */
async function scriptModule(script: string, modules: readonly string[]): Promise<string> {
  let [imports, expression] = ['', JSON.stringify(script)];
  for (const [index, id] of modules.entries()) {
    const [, kind, file] = VIRTUAL.exec(id) ?? [];
    if (kind !== 'wasm') continue;
    imports += `import kernel${index} from ${JSON.stringify(`${file}?wasm`)};\n`;
    expression = expression.replace((await compileKernel(file)).toString('base64'), `" + kernel${index} + "`);
  }
  return `${imports}export default ${expression};`;
}

async function contentOf(kind: string, file: string, onBundled?: OnBundled): Promise<unknown> {
  // Loaded only now, since it brings in the TypeScript compiler.
  if (kind === 'snippets') return (await import('./snippets.ts')).snippetsOf(file);
  if (kind === 'wasm') return (await compileKernel(file)).toString('base64');
  if (kind === 'text') return readFile(file, 'utf8');
  const code = await bundleScript(file, onBundled);
  return kind === 'eager' ? code : requireWhole(file, code);
}

/** Turns `?wasm`, `?bundle`, `?eager`, `?snippets` and `?text` imports into text, in builds and in tests alike. */
export function embed(onBundled?: OnBundled): EmbedPlugin {
  return {
    name: 'kindling-embed',
    enforce: 'pre',
    resolveId(specifier: string, importer: string | undefined): string | null {
      const kind = EMBEDDED.exec(specifier)?.[1];
      if (!kind || !importer) return null;
      return `\0embedded-${kind}:${resolve(dirname(importer), specifier.replace(EMBEDDED, ''))}.js`;
    },
    async load(id: string): Promise<string | null> {
      const [, kind, file] = VIRTUAL.exec(id) ?? [];
      if (!kind) return null;
      const modules: string[] = [];
      const content = await contentOf(kind, file, (bundled) => modules.push(...bundled));
      onBundled?.(modules);
      if (kind === 'bundle') return scriptModule(content as string, [...new Set(modules)]);
      return `export default ${JSON.stringify(content)};`;
    },
  };
}
