import { execSync } from 'node:child_process';
import type { Tree } from 'nx/src/generators/tree';

const TEMPLATES = 'tools/generators/family/files';

export interface FamilyOptions {
  readonly name: string;
  readonly algorithm?: string;
}

function filesUnder(tree: Tree, folder: string): string[] {
  return tree
    .children(folder)
    .flatMap((child) =>
      tree.isFile(`${folder}/${child}`) ? [`${folder}/${child}`] : filesUnder(tree, `${folder}/${child}`),
    );
}

/** Writes `packages/<name>` from the templates, and returns the step that links it into the workspace. */
export default function family(tree: Tree, { name, algorithm }: FamilyOptions): () => void {
  const folder = `packages/${name}`;
  if (tree.exists(folder)) throw new Error(`${folder} already exists. Choose another name.`);
  const camelName = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  const words: Record<string, string> = {
    name,
    camelName,
    Algorithm: algorithm ?? `${camelName[0].toUpperCase()}${camelName.slice(1)}Regressor`,
    version: JSON.parse(tree.read('packages/core/package.json', 'utf8') ?? '').version,
  };
  for (const file of filesUnder(tree, TEMPLATES)) {
    const text = (tree.read(file, 'utf8') ?? '').replace(/\{\{(\w+)\}\}/g, (_, key: string) => words[key]);
    tree.write(file.replace(TEMPLATES, folder).replace(/\.template$/, ''), text);
  }
  return () => {
    execSync(`npm install && npx prettier --write --log-level warn ${folder}`, {
      cwd: tree.root,
      stdio: 'inherit',
    });
  };
}
