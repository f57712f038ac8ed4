import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { format } from 'prettier';
import type TypeScript from 'typescript';
import type snippets from './any.ts?snippets';

// An import would first scan the whole compiler for its export names.
const ts: typeof TypeScript = createRequire(import.meta.url)('typescript');

type Declaration = TypeScript.FunctionDeclaration | TypeScript.InterfaceDeclaration;

/** Only what is hoisted, so that snippets work in any order. */
function declarationsIn(file: string): Declaration[] {
  const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true);
  return source.statements.flatMap((statement) => {
    if (ts.isImportDeclaration(statement)) return [];
    if (ts.isExportDeclaration(statement))
      return declarationsIn(
        resolve(dirname(file), (statement.moduleSpecifier as TypeScript.StringLiteral).text),
      );
    if (ts.isFunctionDeclaration(statement) || ts.isInterfaceDeclaration(statement)) return [statement];
    throw new Error(`${file} may declare only functions and interfaces, but has: ${statement.getText()}`);
  });
}

function identifiersIn(node: TypeScript.Node, found: Set<string> = new Set()): Set<string> {
  if (ts.isIdentifier(node) && !('name' in node.parent && node.parent.name === node)) found.add(node.text);
  node.forEachChild((child) => void identifiersIn(child, found));
  return found;
}

async function withoutTypes(text: string): Promise<string> {
  const { outputText } = ts.transpileModule(text, { compilerOptions: { target: ts.ScriptTarget.ES2020 } });
  return (await format(outputText, { parser: 'acorn', printWidth: 110, singleQuote: true })).trim();
}

/** The declarations that a file makes or re-exports, each as TypeScript and as JavaScript. */
export async function snippetsOf(file: string): Promise<typeof snippets> {
  const declarations = declarationsIn(file);
  const names = declarations.map(({ name }) => name?.text ?? '');
  const repeated = names.find((name, i) => names.indexOf(name) !== i);
  if (repeated !== undefined) throw new Error(`${file} reaches two declarations of ${repeated}.`);
  const entries = declarations.map(async (declaration, i) => {
    const text = declaration
      .getFullText()
      .trim()
      .replace(/^export /m, '');
    const uses = [...identifiersIn(declaration)].filter((name) => names.includes(name));
    return [names[i], { uses, ts: text, js: await withoutTypes(text) }] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}
