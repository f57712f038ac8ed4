import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'tsdown';
import { embed } from './embed.ts';

/** Bundles a package's JavaScript into `dist`. Its entry points are the source files that its manifest names. */
export async function buildScripts(folder: string): Promise<void> {
  const manifest = readFileSync(join(folder, 'package.json'), 'utf8');
  await build({
    config: false,
    cwd: folder,
    entry: [...new Set(manifest.match(/\.\/src\/[\w/-]+\.ts/g))],
    format: 'esm',
    platform: 'neutral',
    target: 'es2023',
    dts: false,
    logLevel: 'warn',
    plugins: [embed()],
    deps: { neverBundle: [/^node:/, /^#/], onlyBundle: false },
    inputOptions: { resolve: { mainFields: ['module', 'main'] } },
    outputOptions: { comments: { jsdoc: false } },
    checks: { pluginTimings: false },
  });
}
