// npm installs a git URL as one package, the workspace's root. So this builds the packages and gathers them in
// dist/, where they find each other without a registry.
import { execSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { WORKSPACE_ROOT, manifestOf, packageFolders } from '../build/workspace.ts';

const DESTINATION = join(WORKSPACE_ROOT, 'dist');

function gather(): void {
  execSync('npm run build', { cwd: WORKSPACE_ROOT, stdio: ['ignore', process.stderr, process.stderr] });
  rmSync(DESTINATION, { recursive: true, force: true });
  for (const folder of packageFolders()) {
    const { name, files } = manifestOf(folder);
    for (const file of ['package.json', ...files.filter((file) => file !== 'src')])
      cpSync(join(folder, file), join(DESTINATION, 'node_modules', name, file), { recursive: true });
  }
}

// npm also runs this for every install and npx in a clone, which need none of it.
const isCalledFromOutside = relative(WORKSPACE_ROOT, process.env.INIT_CWD ?? '.').startsWith('..');
if (isCalledFromOutside || process.env.npm_command === 'pack') gather();
