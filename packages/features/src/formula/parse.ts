import { quote } from '@kindling-ml/core/internal';
import { FUNCTIONS, nameOf, type Expression, type Formula, type Variable } from './syntax.ts';
import { formulaError, tokenize, type Token } from './tokens.ts';

/** Far deeper than any real formula, and far too shallow to overflow the stack. */
const DEEPEST_NESTING = 50;

/**
 * Recursive descent over R's grammar, loosest first:
 *
 *     formula  = [name | "Surv(" name "," name ")"] "~" sum
 *     sum      = signs part {signs part}
 *     part     = "0" | "1" | "offset(" variable ")" | crossing
 *     crossing = product {"*" product}
 *     product  = power {":" power}
 *     power    = ("." | variable | "(" sum ")") ["^" number]
 *     variable = name | function "(" name ")"
 */
class Parser {
  readonly #formula: string;
  readonly #tokens: readonly Token[];
  readonly #offsets: Map<string, Variable> = new Map();
  #at: number = 0;
  #depth: number = 0;
  #hasIntercept: boolean = true;

  constructor(formula: string) {
    this.#formula = formula;
    this.#tokens = tokenize(formula);
  }

  parse(): Formula {
    const left = this.#left();
    this.#expect('~');
    const predictors = this.#sum(false);
    if (this.#next.kind !== 'end') this.#unexpected('an operator such as "+"');
    const hasDot = this.#tokens.some(({ kind, text }) => kind === 'symbol' && text === '.');
    const offsets = [...this.#offsets.values()];
    return { ...left, hasIntercept: this.#hasIntercept, offsets, predictors, hasDot };
  }

  get #next(): Token {
    return this.#tokens[this.#at];
  }

  #refuse(fault: string): never {
    throw formulaError(this.#formula, this.#next.position, fault);
  }

  #unexpected(wanted: string): never {
    const { kind, text } = this.#next;
    const found = kind === 'end' ? 'the formula ends' : `found ${quote(text)}`;
    const isWord = (token?: Token): boolean => token?.kind === 'name' || token?.kind === 'number';
    const mayBeOneName = kind === 'number' || (kind === 'name' && isWord(this.#tokens[this.#at - 1]));
    const advice = mayBeOneName
      ? ' A name that has spaces, or starts with a digit, goes in back quotes.'
      : '';
    return this.#refuse(`expected ${wanted}, but ${found}.${advice}`);
  }

  #sees(symbol: string, ahead: number = 0): boolean {
    const token: Token | undefined = this.#tokens[this.#at + ahead];
    return token?.kind === 'symbol' && token.text === symbol;
  }

  #take(symbol: string): boolean {
    const isThere = this.#sees(symbol);
    if (isThere) this.#at++;
    return isThere;
  }

  #expect(symbol: string): void {
    if (!this.#take(symbol)) this.#unexpected(quote(symbol));
  }

  /** The function that the next tokens call, if they do. */
  get #call(): string | undefined {
    return this.#next.kind === 'name' && this.#sees('(', 1) ? this.#next.text : undefined;
  }

  #name(): string {
    if (this.#next.kind !== 'name') this.#unexpected("a column's name");
    return this.#tokens[this.#at++].text;
  }

  #left(): Pick<Formula, 'response' | 'event'> {
    if (this.#sees('~')) return {};
    if (this.#call === undefined) return { response: this.#name() };
    if (this.#call !== 'Surv')
      this.#refuse(
        'the response is a column, or Surv(time, event). Compute anything else into a column first.',
      );
    this.#at += 2;
    const response = this.#name();
    this.#expect(',');
    const event = this.#name();
    this.#expect(')');
    return { response, event };
  }

  /** `isRemoved` says whether the whole sum stands after a minus, which turns round the meaning of 0 and 1. */
  #sum(isRemoved: boolean): Expression {
    const parts: { removes: boolean; operand: Expression }[] = [];
    do {
      let removes = false;
      for (; this.#sees('+') || this.#sees('-'); this.#at++) if (this.#sees('-')) removes = !removes;
      if (this.#next.kind === 'number' && /^[01]$/.test(this.#next.text))
        this.#intercept(removes !== isRemoved);
      else if (this.#call === 'offset' && !removes && this.#depth === 0) this.#offset();
      else parts.push({ removes, operand: this.#chain('*', removes !== isRemoved) });
    } while (this.#sees('+') || this.#sees('-'));
    return { kind: 'sum', parts };
  }

  #intercept(isRemoved: boolean): void {
    this.#hasIntercept = (this.#tokens[this.#at++].text === '1') !== isRemoved;
  }

  #offset(): void {
    this.#at += 2;
    if (this.#call === 'factor') this.#refuse('an offset must be a number.');
    const variable = this.#variable();
    this.#offsets.set(nameOf(variable), variable);
    this.#expect(')');
  }

  #chain(kind: '*' | ':', isRemoved: boolean): Expression {
    const operands: Expression[] = [];
    do operands.push(kind === '*' ? this.#chain(':', isRemoved) : this.#power(isRemoved));
    while (this.#take(kind));
    return operands.length === 1 ? operands[0] : { kind, operands };
  }

  #power(isRemoved: boolean): Expression {
    const base = this.#operand(isRemoved);
    if (!this.#take('^')) return base;
    if (this.#next.kind !== 'number') this.#unexpected('a whole number');
    if (!/^[1-9]\d*$/.test(this.#next.text)) this.#refuse('a power must be a whole number, 1 or more.');
    return { kind: '^', base, degree: Number(this.#tokens[this.#at++].text) };
  }

  #operand(isRemoved: boolean): Expression {
    if (this.#take('.')) return { kind: 'dot' };
    if (!this.#sees('(')) return { kind: 'variable', variable: this.#variable() };
    if (++this.#depth > DEEPEST_NESTING)
      this.#refuse(`parentheses may nest at most ${DEEPEST_NESTING} deep.`);
    this.#at++;
    const sum = this.#sum(isRemoved);
    this.#expect(')');
    this.#depth--;
    return sum;
  }

  #variable(): Variable {
    const call = this.#call;
    if (call === undefined) return { column: this.#name() };
    if (call === 'offset') this.#refuse('offset() must be added by itself, outside any parentheses.');
    const apply = FUNCTIONS.find((known) => known === call);
    if (!apply)
      this.#refuse(
        `${quote(call)} is not one of the functions ${FUNCTIONS.join(', ')} and offset. Compute it into a column first.`,
      );
    this.#at += 2;
    const column = this.#name();
    this.#expect(')');
    return { column, apply };
  }
}

/** Reads a formula, or refuses it with the position of its first mistake. */
export function parseFormula(formula: string): Formula {
  return new Parser(formula).parse();
}
