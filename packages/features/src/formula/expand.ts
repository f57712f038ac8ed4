import { KindlingError } from '@kindling-ml/core';
import { nameOf, type Expression, type Formula, type Variable } from './syntax.ts';

/** The positions, in a list of variables, of those that a term multiplies. */
export type Term = readonly number[];

/** A formula's terms, in the order written, without repeats. */
export interface Expansion {
  /** Every variable that the formula mentions, in order, also those that it only removes. */
  readonly variables: readonly Variable[];
  readonly terms: readonly Term[];
}

/** How many variables may be handled, over all the terms formed on the way. It bounds time and memory. */
const MOST_STEPS = 1_000_000;

/** Terms by a key that is the same for `a:b` and `b:a`. */
type TermSet = Map<string, Term>;

class Expander {
  readonly variables: Variable[] = [];
  readonly #positions: Map<string, number> = new Map();
  readonly #dot: readonly Variable[];
  #steps: number = 0;

  constructor(dot: readonly string[]) {
    this.#dot = dot.map((column) => ({ column }));
  }

  expand(expression: Expression): TermSet {
    switch (expression.kind) {
      case 'variable':
        return this.#setOf([[this.#positionOf(expression.variable)]]);
      case 'dot':
        return this.#setOf(this.#dot.map((variable) => [this.#positionOf(variable)]));
      case 'sum': {
        const sum: TermSet = new Map();
        for (const { removes, operand } of expression.parts) {
          for (const [key, term] of this.expand(operand)) {
            if (removes) sum.delete(key);
            else if (!sum.has(key)) sum.set(key, term);
          }
        }
        return sum;
      }
      case '^':
        return this.#power(this.expand(expression.base), expression.degree);
      default:
        return expression.operands
          .map((operand) => this.expand(operand))
          .reduce((a, b) => (expression.kind === ':' ? this.#interact(a, b, new Map()) : this.#cross(a, b)));
    }
  }

  #positionOf(variable: Variable): number {
    const name = nameOf(variable);
    if (!this.#positions.has(name)) this.#positions.set(name, this.variables.push(variable) - 1);
    return this.#positions.get(name) as number;
  }

  #add(terms: TermSet, term: Term): void {
    if ((this.#steps += term.length) > MOST_STEPS) {
      throw new KindlingError(
        'TOO_LARGE',
        'The formula expands to too many terms. Use a lower power, or cross fewer columns.',
      );
    }
    const key = term.toSorted((a, b) => a - b).join();
    if (!terms.has(key)) terms.set(key, term);
  }

  #setOf(terms: readonly Term[]): TermSet {
    const set: TermSet = new Map();
    for (const term of terms) this.#add(set, term);
    return set;
  }

  #interact(a: TermSet, b: TermSet, into: TermSet): TermSet {
    for (const left of a.values())
      for (const right of b.values()) this.#add(into, [...new Set([...left, ...right])]);
    return into;
  }

  #cross(a: TermSet, b: TermSet): TermSet {
    return this.#interact(a, b, this.#setOf([...a.values(), ...b.values()]));
  }

  #power(base: TermSet, degree: number): TermSet {
    let terms = base;
    for (let reached = 1, before = 0; reached < degree && terms.size > before; reached++) {
      before = terms.size;
      terms = this.#cross(terms, base);
    }
    return terms;
  }
}

/** Multiplies a formula out, given the columns that `.` stands for. */
export function expandFormula(formula: Formula, dot: readonly string[]): Expansion {
  const expander = new Expander(dot);
  const terms = [...expander.expand(formula.predictors).values()];
  return { variables: expander.variables, terms };
}

/** The variables that some term uses. */
export function usedVariables({ variables, terms }: Expansion): Variable[] {
  const used = new Set(terms.flat());
  return variables.filter((_, position) => used.has(position));
}
