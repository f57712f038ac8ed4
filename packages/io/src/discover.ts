import { KindlingError, registry, type FitWarning } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';

export interface DiscoverOptions {
  /** The folder whose packages are searched, as an import from there would find them. Default: the current one. */
  readonly from?: string;
  /** Is told of each plugin that does not load. Default: `console.warn`. */
  readonly onWarning?: (warning: FitWarning) => void;
}

/** Each installed package's folder by its name. The nearest `node_modules` wins, as it does for an import. */
function installedPackages(from: string): Map<string, string> {
  const fs = process.getBuiltinModule('node:fs');
  const path = process.getBuiltinModule('node:path');
  const entries = (folder: string): string[] => {
    try {
      return fs.readdirSync(folder).filter((name) => !name.startsWith('.'));
    } catch {
      return [];
    }
  };
  const folders = new Map<string, string>();
  for (
    let folder = path.resolve(from), below = '';
    folder !== below;
    [folder, below] = [path.dirname(folder), folder]
  ) {
    const modules = path.join(folder, 'node_modules');
    const names = entries(modules).flatMap((name) =>
      name.startsWith('@') ? entries(path.join(modules, name)).map((scoped) => `${name}/${scoped}`) : [name],
    );
    for (const name of names) if (!folders.has(name)) folders.set(name, path.join(modules, name));
  }
  return folders;
}

/** The URL of the module that a package's manifest names under `kindling.register`, if it names one. */
function registerModule(folder: string): string | undefined {
  const path = process.getBuiltinModule('node:path');
  try {
    const manifest = JSON.parse(
      process.getBuiltinModule('node:fs').readFileSync(path.join(folder, 'package.json'), 'utf8'),
    );
    const file: unknown = manifest.kindling?.register;
    return typeof file === 'string'
      ? process.getBuiltinModule('node:url').pathToFileURL(path.join(folder, file)).href
      : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Imports every installed plugin, which is a package whose manifest has `"kindling": { "register": FILE }`.
 * One that fails to load is reported and passed over. Node only.
 *
 * @returns The names of the packages that were loaded.
 */
export async function discover({
  from = '.',
  onWarning = ({ message }) => console.warn(`Warning: ${message}`),
}: DiscoverOptions = {}): Promise<string[]> {
  if (!globalThis.process?.getBuiltinModule) {
    throw new KindlingError(
      'UNSUPPORTED',
      "discover() needs Node's file system. Import each plugin's register module instead.",
    );
  }
  const loaded: string[] = [];
  for (const [name, folder] of installedPackages(from)) {
    const url = registerModule(folder);
    if (url === undefined) continue;
    try {
      const known = registry.list();
      const isKnown = known.some(({ plugin }) => plugin === name);
      if (!isKnown) await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
      if (!isKnown && registry.list().length === known.length) {
        throw new Error(
          'it registered nothing. It may use another copy of @kindling-ml/core: install it beside Kindling, and run "npm dedupe"',
        );
      }
      loaded.push(name);
    } catch (error) {
      onWarning({
        code: 'INVALID_PLUGIN',
        message: `The plugin ${quote(name)} was passed over: ${(error as Error).message}`,
      });
    }
  }
  return loaded;
}
