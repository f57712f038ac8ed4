import { copyFileSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WORKSPACE_ROOT, manifestOf } from './workspace.ts';

const LIBRARY_FOLDER = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;

function licenceOf(library: string): string {
  const files = readdirSync(library).filter((name) => /^(licen[cs]e|notice)/i.test(name));
  if (files.length === 0) throw new Error(`${library} is bundled, but has no licence file to pass on.`);
  return files
    .sort()
    .map((name) => readFileSync(join(library, name), 'utf8').trim())
    .join('\n\n');
}

/** Gives a package Kindling's licence, and those of the libraries whose modules were bundled into it. */
export function writeLicences(folder: string, bundledModules: readonly string[]): void {
  copyFileSync(join(WORKSPACE_ROOT, 'LICENSE'), join(folder, 'LICENSE'));
  const libraries = new Set(bundledModules.flatMap((file) => LIBRARY_FOLDER.exec(file)?.[0] ?? []));
  const namesByText = new Map<string, string[]>();
  for (const library of [...libraries].sort()) {
    const text = licenceOf(library);
    namesByText.set(text, [...(namesByText.get(text) ?? []), manifestOf(library).name]);
  }
  if (namesByText.size === 0) return;
  const notices = Array.from(namesByText, ([text, names]) => `Bundled: ${names.join(', ')}\n\n${text}\n`);
  writeFileSync(join(folder, 'dist', 'THIRD-PARTY-LICENSES.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`));
}
