import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ChunkingContext, CodeSplittingGroup, OutputBundle, Plugin } from 'rolldown';
import { build } from 'tsdown';
import { embed } from './embed.ts';
import { hubs } from './hubs.ts';
import { nativeMath } from './native-math.ts';
import { entryPointsOf } from './workspace.ts';

/**
 * One character beyond ASCII makes Node decode a whole file slowly, and hold it in two bytes a character.
 * `String.raw` keeps such an escape as it is, so use it only for regular expressions, which understand one.
 */
const asciiOnly: Plugin = {
  name: 'kindling-ascii',
  generateBundle(_options: unknown, files: OutputBundle): void {
    const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files))
      if (file.type === 'chunk') file.code = file.code.replace(/[\u0080-\uffff]/g, escape);
  },
};

/** Keeps all that an entry imports in one file, however the package's dynamic imports would divide it. */
function chunkOf(name: string, entry: string): CodeSplittingGroup {
  return {
    name(id: string, graph: ChunkingContext): string | null {
      const reached = new Set(graph.getModuleInfo(entry)?.importedIds);
      for (const module of reached)
        graph.getModuleInfo(module)?.importedIds.forEach((next) => reached.add(next));
      return reached.has(id) ? name : null;
    },
  };
}

/** A family is two files. The first group that names a module gets it, so `/serve` loads no trainer. */
function familyChunks(folder: string): CodeSplittingGroup[] {
  const [serve, register] = ['serve.ts', 'register.ts'].map((file) => join(folder, 'src', file));
  return existsSync(serve) ? [chunkOf('models', serve), chunkOf('training', register)] : [];
}

/** Bundles a package's JavaScript into `dist`, and returns the modules that went into it. */
export async function buildScripts(folder: string): Promise<string[]> {
  const embedded: string[] = [];
  const [{ chunks }] = await build({
    config: false,
    cwd: folder,
    entry: entryPointsOf(folder),
    format: 'esm',
    platform: 'neutral',
    target: 'es2023',
    dts: false,
    logLevel: 'warn',
    plugins: [embed((modules) => embedded.push(...modules)), hubs(folder), nativeMath, asciiOnly],
    deps: { neverBundle: [/^node:/, /^#/], onlyBundle: false },
    inputOptions: { resolve: { mainFields: ['module', 'main'] }, makeAbsoluteExternalsRelative: false },
    outputOptions: {
      comments: { jsdoc: false, legal: false },
      codeSplitting: { groups: familyChunks(folder) },
    },
    checks: { pluginTimings: false },
  });
  return [...embedded, ...chunks.flatMap((chunk) => (chunk.type === 'chunk' ? chunk.moduleIds : []))];
}
