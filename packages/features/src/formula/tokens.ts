import { KindlingError } from '@kindling-ml/core';
import { printable, quote } from '@kindling-ml/core/internal';

export interface Token {
  readonly kind: 'name' | 'number' | 'symbol' | 'end';
  readonly text: string;
  /** Where it starts in the formula, from 0. */
  readonly position: number;
}

const NAME = /(?:[\p{L}_]|\.[\p{L}_.])[\p{L}\p{M}\p{N}._]*/u;
const TOKEN = new RegExp(
  `(\\s+)|(${NAME.source})|\`((?:[^\`\\\\]|\\\\.)*)\`|(\\d[\\w.]*)|[~.+\\-:*^(),]`,
  'suy',
);
const PLAIN_NAME = new RegExp(`^${NAME.source}$`, 'u');
const SHOWN_EITHER_SIDE = 40;

/** A column's name as a formula spells it. */
export function spell(column: string): string {
  return PLAIN_NAME.test(column) ? column : `\`${column.replace(/[`\\]/g, '\\$&')}\``;
}

/** The error for a mistake in a formula, with a mark under its place. */
export function formulaError(formula: string, position: number, fault: string): KindlingError {
  const shown = (start: number, end: number): string =>
    printable(formula.slice(Math.max(0, start), end).replace(/\s/g, ' '));
  const before = shown(position - SHOWN_EITHER_SIDE, position);
  const after = shown(position, position + SHOWN_EITHER_SIDE);
  return new KindlingError(
    'INVALID_PARAM',
    `The formula has a mistake at position ${position + 1}: ${fault}\n  ${before}${after}\n  ${' '.repeat(before.length)}^`,
  );
}

/** A formula's tokens, of which the last marks its end. */
export function tokenize(formula: string): Token[] {
  const tokens: Token[] = [];
  for (let position = 0; position < formula.length; position = TOKEN.lastIndex) {
    TOKEN.lastIndex = position;
    const match = TOKEN.exec(formula);
    if (!match) {
      const [character] = formula.slice(position, position + 2);
      const fault =
        character === '`'
          ? 'this back quote is never closed.'
          : `${quote(character)} has no meaning here. If it is part of a column's name, put the name in back quotes.`;
      throw formulaError(formula, position, fault);
    }
    const [text, space, plain, quoted, number] = match;
    if (quoted === '') throw formulaError(formula, position, 'a name must not be empty.');
    const name = plain ?? quoted?.replace(/\\(.)/gs, '$1');
    if (name !== undefined) tokens.push({ kind: 'name', text: name, position });
    else if (!space) tokens.push({ kind: number ? 'number' : 'symbol', text, position });
  }
  return [...tokens, { kind: 'end', text: '', position: formula.length }];
}
