import { cpSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { WORKSPACE_ROOT, packageFolders } from '../build/workspace.ts';
import { Project } from './project.ts';

/** Makes a minor release from a copy of the built workspace, as the release workflow would, but to `registry`. */
export async function releaseCopy(folder: string, registry: string): Promise<void> {
  // The user's own settings are left out, since they could name a real registry and its token.
  const copy = new Project(folder, {
    CI: 'true',
    npm_config_registry: registry,
    npm_config_userconfig: join(folder, 'user.npmrc'),
    npm_config_globalconfig: join(folder, 'global.npmrc'),
    npm_config_update_notifier: 'false',
  });
  await copy.commitWorkspace();
  copy.write('user.npmrc', `${registry.replace('http:', '')}:_authToken=unused\n`);
  symlinkSync(join(WORKSPACE_ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  for (const built of packageFolders().flatMap((source) => [join(source, 'dist'), join(source, 'LICENSE')]))
    cpSync(built, join(folder, relative(WORKSPACE_ROOT, built)), { recursive: true });

  for (const pending of readdirSync(join(folder, '.changeset')).filter((file) => file.endsWith('.md')))
    rmSync(join(folder, '.changeset', pending));
  copy.write('.changeset/trial.md', "---\n'@kindling-ml/core': minor\n---\n\nA trial release.\n");
  await copy.run('npx', 'tsx', 'tools/release/version.ts');
  await copy.run('npx', 'changeset', 'publish', '--no-git-tag');
}
