import type { Arrow } from './eager.ts';

interface Compilable {
  readonly exports: { readonly arrow: Arrow };
  _compile(source: string, file: string, format: 'module'): void;
}

let arrow: Arrow | undefined;

/**
 * apache-arrow takes longer to import than Node takes to start, so it is loaded only when it is needed.
 *
 * It has an ES copy and a CommonJS copy, and one writes the other's tables as corrupt files. So this must get
 * the copy that an `import` in this file would, also under a loader such as tsx.
 */
export function loadArrow(): Arrow {
  if (arrow) return arrow;
  const Module = process.getBuiltinModule('node:module');
  const file = process.getBuiltinModule('node:url').fileURLToPath(import.meta.url);
  const isRunAsCommonJs = typeof __filename === 'string' && __filename === file;
  if (isRunAsCommonJs) return (arrow = Module.createRequire(file)('apache-arrow') as Arrow);
  // The step of `require` that comes after the loaders, which would turn an ES module into CommonJS.
  const bridge = new Module(`${file}.bridge`) as unknown as Compilable;
  bridge._compile("export * as arrow from 'apache-arrow';", `${file}.bridge`, 'module');
  return (arrow = bridge.exports.arrow);
}
