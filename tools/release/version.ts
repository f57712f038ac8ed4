// `changeset version`, for packages that pin their peer exactly. Left to itself, changesets sees the pin broken by
// every minor release, and makes that release a major one.
import { execSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from '../build/workspace.ts';

function setCoreRange(range: string): void {
  for (const folder of packageFolders()) {
    const manifest = manifestOf(folder);
    if (!manifest.peerDependencies?.['@kindling-ml/core']) continue;
    manifest.peerDependencies['@kindling-ml/core'] = range;
    writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  }
}

setCoreRange('*');
try {
  execSync('changeset version', { cwd: WORKSPACE_ROOT, stdio: 'inherit' });
} finally {
  setCoreRange(manifestOf(join(WORKSPACE_ROOT, 'packages/core')).version);
}
