import { bracketed, listLiteral, numberLiteral, packedLiteral } from './literals.ts';
import type * as runtime from './runtime/index.ts';
import snippets from './runtime/index.ts?snippets';

export type ModuleFormat = 'ts' | 'js';

/** A longer list is packed as text, since a type checker spends time on every entry of an array. */
const LONGEST_ARRAY = 200;
const LONGEST_NAME = 40;

/** Computes on first use. A module holds only what its outputs need, so nothing is written before it is asked for. */
export function lazy<Result>(compute: () => Result): () => Result {
  let held: [Result] | undefined;
  return () => (held ??= [compute()])[0];
}

function wordsOf(hint: string): string[] {
  return hint.slice(-LONGEST_NAME).match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? ['column'];
}

/** A module as it is being written: the statements of `predict`, the model's data, and the runtime that they use. */
export class Program {
  readonly format: ModuleFormat;
  readonly statements: string[] = [];
  readonly constants: string[] = [];
  readonly #used: Set<string> = new Set();
  readonly #nameCounts: Map<string, number> = new Map();

  constructor(format: ModuleFormat) {
    this.format = format;
  }

  /** The text of each part of the runtime that was used. */
  get runtime(): string[] {
    return Object.entries(snippets).flatMap(([name, snippet]) =>
      this.#used.has(name) && snippet[this.format] ? [snippet[this.format]] : [],
    );
  }

  /** Code that only TypeScript gets. */
  typed(code: string): string {
    return this.format === 'ts' ? code : '';
  }

  /** The name of a runtime function, which the module then includes. */
  use(name: keyof typeof runtime): string {
    this.#include(name);
    return name;
  }

  call(name: keyof typeof runtime, ...args: (string | number)[]): string {
    const codes = args.map((arg) => (typeof arg === 'number' ? numberLiteral(arg) : arg));
    return bracketed(`${this.use(name)}(`, codes, ')');
  }

  /** A variable of `predict`. Its `$` keeps a column's name apart from keywords, globals and the runtime. */
  local(hint: string, code: string): string {
    const words = wordsOf(hint).map((word, i) =>
      i > 0 ? word[0].toUpperCase() + word.slice(1) : word.toLowerCase(),
    );
    const name = this.#unique(`$${words.join('')}`);
    this.statements.push(`const ${name} = ${code};`);
    return name;
  }

  /** A part of the model, made once as the module loads. */
  constant(hint: string, code: string, type?: string): string {
    const name = this.#unique(wordsOf(hint).join('_').toUpperCase().replace(/^\d/, '_$&'));
    this.constants.push(`const ${name}${type ? this.typed(`: ${type}`) : ''} = ${code};`);
    return name;
  }

  /** An expression for a list of numbers. */
  list(values: Iterable<number>): string {
    const all = [...values];
    return all.length > LONGEST_ARRAY
      ? this.call('unpack', packedLiteral(all))
      : listLiteral(all.map(numberLiteral));
  }

  /** A constant list of numbers. */
  numbers(hint: string, values: Iterable<number>): string {
    return this.constant(hint, this.list(values), 'number[]');
  }

  /** No hint gives a `$` but at its start, so a numbered name is never another's. */
  #unique(name: string): string {
    const count = (this.#nameCounts.get(name) ?? 0) + 1;
    this.#nameCounts.set(name, count);
    return count > 1 ? `${name}$${count}` : name;
  }

  #include(name: string): void {
    if (this.#used.has(name)) return;
    this.#used.add(name);
    for (const other of snippets[name].uses) this.#include(other);
  }
}
