import { basename, join, resolve, sep } from 'node:path';
import ts from 'typescript';
import { manifestOf } from '../build/workspace.ts';

interface Entry {
  readonly folder: string;
  readonly specifier: string;
  readonly types: string;
}

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

function publicEntries(folder: string): Entry[] {
  const { name, exports } = manifestOf(folder);
  return Object.entries(exports).flatMap(([path, target]) =>
    typeof target === 'string' || path.endsWith('/internal')
      ? []
      : { folder, specifier: name + path.slice(1), types: join(folder, target.types) },
  );
}

function isIn(folder: string, symbol: ts.Symbol): boolean {
  const file = symbol.declarations?.[0]?.getSourceFile().fileName;
  return file !== undefined && resolve(file).startsWith(join(folder, 'dist') + sep);
}

/** A declaration without the members that no user can call. Only core's classes are meant to be extended. */
function visiblePart(node: ts.Declaration, isExtensible: boolean): ts.Node {
  if (ts.isVariableDeclaration(node)) return node.parent.parent;
  if (!ts.isClassDeclaration(node)) return node;
  const hidden = isExtensible ? ts.ModifierFlags.Private : ts.ModifierFlags.NonPublicAccessibilityModifier;
  const members = node.members.filter(
    (member) =>
      !(ts.getCombinedModifierFlags(member) & hidden) &&
      !(member.name && ts.isPrivateIdentifier(member.name)),
  );
  const { modifiers, name, typeParameters, heritageClauses } = node;
  return ts.factory.updateClassDeclaration(node, modifiers, name, typeParameters, heritageClauses, members);
}

/** The declarations of the built packages, as TypeScript sees them. */
export class Declarations {
  readonly #folders: readonly string[];
  readonly #checker: ts.TypeChecker;
  /** Each entry's exports, by their exported names. */
  readonly #exports = new Map<Entry, Map<string, ts.Symbol>>();
  readonly #unexported = new Set<ts.Symbol>();

  constructor(folders: readonly string[]) {
    const entries = folders.flatMap(publicEntries);
    const program = ts.createProgram(
      entries.map((entry) => entry.types),
      { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, types: [] },
    );
    this.#folders = folders;
    this.#checker = program.getTypeChecker();
    for (const entry of entries) {
      const file = program.getSourceFile(entry.types);
      if (!file) throw new Error(`${entry.types} is missing. Run "npm run build" first.`);
      const module = this.#checker.getSymbolAtLocation(file);
      const symbols = module ? this.#checker.getExportsOfModule(module) : [];
      symbols.sort((a, b) => (a.name < b.name ? -1 : 1));
      this.#exports.set(entry, new Map(symbols.map((symbol) => [symbol.name, this.#target(symbol)])));
    }
    // A set's iterator also visits what is added on the way.
    const reached = new Set([...this.#exports.values()].flatMap((names) => [...names.values()]));
    const exported = new Set(reached);
    for (const symbol of reached) {
      if (!exported.has(symbol)) this.#unexported.add(symbol);
      for (const node of this.#nodesOf(symbol)) this.#collect(node, reached);
    }
  }

  /** A heading and its code for each entry of a package, then for the types that only their signatures name. */
  sectionsOf(folder: string): [heading: string, code: string[]][] {
    const shown = new Set<ts.Symbol>();
    const sections: [string, string[]][] = [];
    for (const [entry, names] of this.#exports) {
      if (entry.folder !== folder) continue;
      // These entries pass on their index's types, and no values.
      const keyword = entry.specifier.endsWith('/register') ? 'type ' : '';
      const code = Array.from(names, ([name, symbol]) => {
        if (shown.has(symbol) || !isIn(folder, symbol)) return `export ${keyword}{ ${name} };`;
        shown.add(symbol);
        return this.#print(symbol, `export `) + (name === symbol.name ? '' : ` // as ${name}`);
      });
      sections.push([entry.specifier, code]);
    }
    const unexported = [...this.#unexported].filter((symbol) => isIn(folder, symbol));
    if (unexported.length > 0)
      sections.push([
        'Named by signatures, not exported',
        unexported.map((symbol) => this.#print(symbol)).sort(),
      ]);
    return sections;
  }

  #target(symbol: ts.Symbol): ts.Symbol {
    const target = symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
    const name = ts.getNameOfDeclaration(target.declarations?.[0]);
    // An interface that other packages add to is one symbol, wherever it is looked up.
    return (name && this.#checker.getSymbolAtLocation(name)) ?? target;
  }

  #nodesOf(symbol: ts.Symbol): ts.Node[] {
    const isExtensible = this.#folders.some((folder) => basename(folder) === 'core' && isIn(folder, symbol));
    return (symbol.declarations ?? []).map((node) => visiblePart(node, isExtensible));
  }

  #collect(node: ts.Node, reached: Set<ts.Symbol>): void {
    const found = ts.isIdentifier(node) && this.#checker.getSymbolAtLocation(node);
    if (found) {
      const symbol = this.#target(found);
      const { Class, Interface, TypeAlias, BlockScopedVariable, Function } = ts.SymbolFlags;
      const isTopLevel = symbol.flags & (Class | Interface | TypeAlias | BlockScopedVariable | Function);
      if (isTopLevel && this.#folders.some((folder) => isIn(folder, symbol))) reached.add(symbol);
    }
    ts.forEachChild(node, (child) => this.#collect(child, reached));
  }

  #print(symbol: ts.Symbol, prefix: string = ''): string {
    return this.#nodesOf(symbol)
      .map((node) =>
        printer.printNode(ts.EmitHint.Unspecified, node, ts.getOriginalNode(node).getSourceFile()),
      )
      .map((text) => prefix + text.replace(/^(export )?(declare )?|import\(["'][^"']+["']\)\./g, ''))
      .join('\n');
  }
}
