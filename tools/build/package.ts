// Builds the package in the current folder.
import { buildDeclarations } from './declarations.ts';
import { buildScripts } from './scripts.ts';

await buildScripts(process.cwd());
buildDeclarations(process.cwd());
