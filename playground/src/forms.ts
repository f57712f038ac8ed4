// The forms' fields, and the way from what is typed in them to values.
import type { ParamDescription } from '@kindling-ml/core';

export type FormField = Omit<ParamDescription, 'default' | 'expects'> & Partial<ParamDescription>;

/** What is typed in a form, by field. An empty or absent text leaves the default. */
export type FormTexts = Readonly<Record<string, string>>;

/** The options of `read` that its errors may ask for. */
export const READ_FIELDS: readonly FormField[] = [
  { name: 'header', kind: 'boolean', doc: 'Whether the first row names the columns.' },
  { name: 'delimiter', kind: 'string', doc: 'The character between cells. For a tab, type \\t.' },
  { name: 'decimal', kind: 'choice', choices: ['.', ','], doc: 'The decimal mark.' },
  {
    name: 'dateOrder',
    kind: 'choice',
    choices: ['dmy', 'mdy'],
    doc: 'Whether the day or the month is first.',
  },
  { name: 'missingValues', kind: 'strings', doc: 'More spellings of a missing cell, between commas.' },
  { name: 'types', kind: 'json', doc: 'Types by column, such as {"zip": "string"}.' },
  { name: 'skipRows', kind: 'integer', doc: 'How many lines come before the table.' },
  { name: 'skipFooter', kind: 'integer', doc: 'How many lines come after it.' },
  { name: 'padRows', kind: 'boolean', doc: 'Whether a short row is filled with missing cells.' },
  { name: 'encoding', kind: 'string', doc: 'Such as shift_jis.' },
  { name: 'sheet', kind: 'string', doc: "The name of a workbook's sheet." },
];

/** The options of `autoFit` for when it chooses the algorithm. */
export const AUTOMATIC_FIELDS: readonly FormField[] = [
  {
    name: 'task',
    kind: 'choice',
    choices: ['classification', 'regression'],
    doc: "Overrides the task that the label's values suggest.",
  },
  { name: 'time', kind: 'number', doc: 'Compare only as many models as fit in this many seconds.' },
  { name: 'seed', kind: 'integer', default: 0, doc: 'The seed of the splits and of the models.' },
];

/** Text that is no value is passed on as it is, for the library's own check to explain. */
function literal(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text);
  }
}

function valueOf({ kind }: FormField, text: string): unknown {
  if (kind === 'string' || kind === 'choice' || kind === 'stage') return text.replace('\\t', '\t');
  const value = literal(text);
  if ((kind !== 'numbers' && kind !== 'strings') || Array.isArray(value)) return value;
  const words = text.split(',').map((word) => word.trim());
  return kind === 'numbers' ? words.map(literal) : words;
}

/** The values of the fields that were filled in. */
export function formValues(fields: readonly FormField[], texts: FormTexts): Record<string, unknown> {
  return Object.fromEntries(
    fields.filter(({ name }) => texts[name]).map((field) => [field.name, valueOf(field, texts[field.name])]),
  );
}
