// Control characters and direction overrides could rewrite what a terminal shows.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const LONGEST_QUOTE = 80;

/** A user's text with control characters spelled out, safe for a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Any value as it should appear in a message: text in quotes, and nothing long. */
export function quote(value: unknown): string {
  if (typeof value === 'string') {
    return `"${printable(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value)}"`;
  }
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (!Array.isArray(value) && !ArrayBuffer.isView(value)) return 'an object';
  const items = value as ArrayLike<unknown>;
  const head = Array.from({ length: Math.min(items.length, 8) }, (_, i) =>
    Array.isArray(items[i]) ? '[…]' : quote(items[i]),
  );
  return `[${head.join(', ')}${items.length > 8 ? ', …' : ''}]`;
}

/** Up to `limit` names in quotes, then a count of the rest. */
export function quoteList(names: readonly string[], limit: number = 12): string {
  const rest = names.length - limit;
  return names.slice(0, limit).map(quote).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** Edits between two words, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(
        rows[i - 1][j] + 1,
        row[j - 1] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
      );
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
  }
  return rows[a.length][b.length];
}

/** A sentence, with a leading space, that offers the nearest of `candidates`; empty if none is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const fold = (word: string): string =>
    word
      .slice(0, LONGEST_QUOTE)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  const wanted = fold(name);
  let nearest: string | undefined;
  let least = Math.floor(wanted.length / 3) + 1;
  for (const candidate of candidates) {
    const folded = fold(candidate);
    const isPrefix = wanted.length > 3 && folded.startsWith(wanted);
    const distance = Math.min(editDistance(wanted, folded), isPrefix ? 1.5 : Infinity);
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest === undefined ? '' : ` Did you mean ${quote(nearest)}?`;
}
