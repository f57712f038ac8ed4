const LINE_WIDTH = 100;
/** Characters that end a line or hide what a reader sees, and the pairs that end a comment or an HTML script. */
const UNSAFE = /[\p{Cc}\p{Cf}\u2028\u2029]|(?<=\*)\/|<(?=[!/]|script)/giu;

export function escaped(character: string): string {
  return character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The only way by which a user's text enters a module. */
export function textLiteral(text: string): string {
  return JSON.stringify(text).replace(UNSAFE, escaped);
}

export function numberLiteral(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

export function propertyName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) && name !== 'new' ? name : textLiteral(name);
}

export function indented(code: string): string {
  return code.replace(/^/gm, '  ');
}

/** Words with spaces between them, on as many lines as they need. */
export function wrapped(words: readonly string[]): string {
  let width = 0;
  const pieces = words.map((word) => {
    const isNewLine = width > 0 && width + word.length > LINE_WIDTH;
    const gap = isNewLine ? '\n' : width > 0 ? ' ' : '';
    width = (isNewLine ? 0 : width) + word.length + 1;
    return gap + word;
  });
  return pieces.join('');
}

/** Items between brackets: on one line if they fit. */
export function bracketed(open: string, items: readonly string[], close: string): string {
  const body = wrapped(items.map((item) => `${item},`));
  if (items.length === 1 && open.endsWith('(')) return open + items[0] + close;
  return body.includes('\n') ? `${open}\n${indented(body)}\n${close}` : open + body.slice(0, -1) + close;
}

export function listLiteral(items: readonly string[]): string {
  return bracketed('[', items, ']');
}

export function objectLiteral(entries: readonly (readonly [name: string, code: string])[]): string {
  // Written plainly, this name would set the object's prototype.
  const key = (name: string): string =>
    name === '__proto__' ? `[${textLiteral(name)}]` : propertyName(name);
  return `{\n${indented(entries.map(([name, code]) => `${key(name)}: ${code},`).join('\n'))}\n}`;
}

/** Numbers as the runtime's `unpack` reads them. */
export function packedLiteral(values: readonly number[]): string {
  const words: string[] = [];
  for (let start = 0, end = 1; start < values.length; start = end++) {
    while (Object.is(values[end], values[start])) end++;
    words.push(numberLiteral(values[start]) + (end - start > 1 ? `*${end - start}` : ''));
  }
  return `\`\n${wrapped(words)}\n\``;
}
