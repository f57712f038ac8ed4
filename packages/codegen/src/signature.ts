// The types of what `predict` takes and returns.
import type { InputColumn, Value } from './columns.ts';
import { escaped, indented, propertyName, wrapped } from './literals.ts';
import type { ModuleFormat } from './program.ts';

/** A larger union would slow every check of the user's own code. */
const LARGEST_UNION = 2000;

const SCALAR_TYPES = { number: 'number', boolean: 'boolean', string: 'string', date: 'Date | string' };

export const OUTPUT_TYPES: Readonly<Record<Value['kind'], string>> = {
  number: 'number',
  label: 'string',
  text: 'string',
  words: 'string[]',
  list: 'number[]',
  vector: 'number[] | { size: number; indices: number[]; values: number[] }',
};

export function unionOf(literals: readonly string[], otherwise: string): string {
  if (literals.length === 0 || literals.length > LARGEST_UNION) return otherwise;
  return wrapped([...new Set(literals)].map((literal, i) => (i > 0 ? `| ${literal}` : literal))).replaceAll(
    '\n',
    '\n  ',
  );
}

function isVector({ field, firstUse }: InputColumn): boolean {
  return field ? field.type === 'vector' : firstUse === 'vector' || firstUse === 'block';
}

/** A missing cell is a vector of length 1, and so stands for no longer one. */
export function isNullable(input: InputColumn): boolean {
  return !input.refusesCell && !(isVector(input) && (input.size ?? 1) !== 1);
}

function presentType(input: InputColumn): string {
  const { field, firstUse, size = 1 } = input;
  if (firstUse === 'time') return SCALAR_TYPES.date;
  if (firstUse === 'text') return SCALAR_TYPES.string;
  if (firstUse === 'words') return 'readonly string[]';
  if (isVector(input)) {
    const list = `ArrayLike<number${input.refusesEntry ? '' : ' | null'}>`;
    return `${size === 1 ? 'number | ' : ''}${list} | { size: number; indices: ArrayLike<number>; values: ${list} }`;
  }
  if (field && field.type !== 'vector' && field.type !== 'words') return SCALAR_TYPES[field.type];
  return firstUse === 'label' ? 'string | number | boolean | Date' : 'number';
}

export function inputType(input: InputColumn): string {
  return presentType(input) + (isNullable(input) ? ' | null' : '');
}

/** An exported interface; in JavaScript, the same as a comment that editors read. */
export function declareType(
  format: ModuleFormat,
  name: string,
  doc: string,
  members: readonly (readonly [name: string, type: string])[],
): string {
  const body = `{\n${indented(members.map(([member, type]) => `${propertyName(member)}: ${type};`).join('\n'))}\n}`;
  if (format === 'ts') return `/** ${doc} */\nexport interface ${name} ${body}`;
  return `/**\n${`${doc}\n@typedef {${body.replace(/[@`]/g, escaped)}} ${name}`.replace(/^/gm, ' * ')}\n */`;
}
