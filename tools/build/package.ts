// Builds the package in the current folder or, from the workspace's root, all of them. One process for all
// is several times quicker than one each, since most of the time goes to starting the compilers.
import { basename, join, relative } from 'node:path';
import { buildDeclarations } from './declarations.ts';
import { writeLicences } from './licences.ts';
import { buildScripts } from './scripts.ts';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from './workspace.ts';

const PACKAGES = join(WORKSPACE_ROOT, 'packages');

/** Every package's folder, each after those whose types it needs. */
function inDependencyOrder(): string[] {
  const ordered = new Set<string>();
  const visit = (name: string): void => {
    if (ordered.has(name)) return;
    const { dependencies, peerDependencies } = manifestOf(join(PACKAGES, name));
    for (const needed of Object.keys({ ...peerDependencies, ...dependencies })) {
      if (needed.startsWith('@kindling-ml/')) visit(needed.replace('@kindling-ml/', ''));
    }
    ordered.add(name);
  };
  for (const folder of packageFolders()) visit(basename(folder));
  return Array.from(ordered, (name) => join(PACKAGES, name));
}

for (const folder of relative(WORKSPACE_ROOT, process.cwd()) === '' ? inDependencyOrder() : [process.cwd()]) {
  writeLicences(folder, await buildScripts(folder));
  buildDeclarations(folder);
  console.log(`Built ${relative(WORKSPACE_ROOT, folder)}`);
}
