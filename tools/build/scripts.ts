import { build } from 'tsdown';
import { embed } from './embed.ts';
import { entryPointsOf } from './workspace.ts';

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
    plugins: [embed((modules) => embedded.push(...modules))],
    deps: { neverBundle: [/^node:/, /^#/], onlyBundle: false },
    inputOptions: { resolve: { mainFields: ['module', 'main'] } },
    outputOptions: { comments: { jsdoc: false } },
    checks: { pluginTimings: false },
  });
  return [...embedded, ...chunks.flatMap((chunk) => (chunk.type === 'chunk' ? chunk.moduleIds : []))];
}
