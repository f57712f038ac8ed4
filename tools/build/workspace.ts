import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const WORKSPACE_ROOT: string = fileURLToPath(new URL('../..', import.meta.url));

/** Export conditions under which a workspace package resolves to its TypeScript source. */
export const SOURCE_CONDITIONS: string[] = ['kindling-source', 'import', 'default'];

/** The members of a package.json that the tools read. */
export interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly files: readonly string[];
  readonly exports: Readonly<Record<string, string | { readonly types: string }>>;
  readonly dependencies?: Record<string, string>;
  readonly peerDependencies?: Record<string, string>;
}

export function manifestOf(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

/** The folder of each published package. */
export function packageFolders(root: string = WORKSPACE_ROOT): string[] {
  return readdirSync(join(root, 'packages'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(root, 'packages', entry.name));
}

/** The source files that a package's manifest names. */
export function entryPointsOf(folder: string): string[] {
  return [...new Set(JSON.stringify(manifestOf(folder)).match(/\.\/src\/[\w/-]+\.ts/g))];
}
