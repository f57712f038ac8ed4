import { formatNumber } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Any text as it may stand in an element or a quoted attribute, of HTML or of XML. */
export function escaped(text: string): string {
  return printable(text.toWellFormed())
    .replace(/[\ufffe\uffff]/g, '\ufffd')
    .replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** At most `length` characters. The middle goes, since long names often differ only at the end. */
export function shortened(text: string, length: number): string {
  if (text.length <= length) return text;
  const tail = Math.floor(length / 3);
  return `${text.slice(0, length - tail - 1)}…${text.slice(text.length - tail)}`.toWellFormed();
}

/** Three significant digits, but every digit of the whole part. */
export function amount(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 && size < Infinity) return value.toExponential(2);
  return size >= 100 ? Math.round(value).toLocaleString('en-US') : formatNumber(value, 3);
}

export function signed(value: number): string {
  return `${value > 0 ? '+' : ''}${amount(value)}`;
}

/** A share that is neither none nor all never reads as 0% or 100%. */
export function percent(share: number): string {
  if (share > 1e-12 && share < 0.0005) return 'under 0.1%';
  if (share >= 0.9995 && share < 1 - 1e-12) return 'over 99.9%';
  return `${Number((100 * share).toFixed(1))}%`;
}

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${amount(count)} ${count === 1 ? one : many}`;
}
