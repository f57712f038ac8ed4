// Node spends about half a millisecond on each file of a program, and as much again on each of its imports.
// So the packages that every family needs are built as one file each, the hub, which their `/internal` entry names.
// Their other entries only re-export from it, and Kindling's own packages import the hub directly.
import { readFileSync } from 'node:fs';
import { basename, dirname, join, posix, resolve } from 'node:path';
import type { Plugin } from 'rolldown';

/** For each package with a hub, the entries that it takes in. Each must be a list of named re-exports. */
const FACADES: Readonly<Record<string, readonly string[]>> = {
  core: ['index'],
  compute: ['index'],
  metrics: ['index'],
  optim: ['index', 'design/index', 'design/internal'],
};

const HUB_OF_SPECIFIER = new Map<string, string>(
  Object.entries(FACADES).flatMap(([name, entries]) =>
    entries.map((entry): [string, string] => [
      `@kindling-ml/${name}/${entry}`.replace(/\/index$/, ''),
      `@kindling-ml/${name}/internal`,
    ]),
  ),
);

/** A file's text, as it would be written in any other folder. */
function withAbsoluteImports(file: string): string {
  return readFileSync(file, 'utf8').replace(
    /from '(\.[^']+)'/g,
    (_, path: string) => `from ${JSON.stringify(resolve(dirname(file), path))}`,
  );
}

/** Builds the hub of the package in `folder`, if it has one, and points its imports at the hubs of others. */
export function hubs(folder: string): Plugin {
  const hub = join(folder, 'src', 'internal.ts');
  const facades = (FACADES[basename(folder)] ?? []).map((entry) => join(folder, 'src', `${entry}.ts`));
  const hubFrom = (facade: string): string => {
    const depth = facade.slice(dirname(hub).length).split(/[\\/]/).length - 2;
    return posix.join(...Array<string>(depth).fill('..'), 'internal.js').replace(/^\w/, './$&');
  };
  return {
    name: 'kindling-hubs',
    resolveId: {
      order: 'pre',
      handler(specifier: string, importer: string | undefined): { id: string; external: true } | null {
        const id =
          importer && facades.includes(importer) ? hubFrom(importer) : HUB_OF_SPECIFIER.get(specifier);
        return id ? { id, external: true } : null;
      },
    },
    load: (id: string): string | null =>
      id === hub ? [hub, ...facades].map(withAbsoluteImports).join('\n') : null,
  };
}
