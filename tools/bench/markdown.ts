/** A mode's results. Cells are text, and an empty one has no figure. */
export interface Report {
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export function times(ratio: number | undefined): string {
  if (ratio === undefined || !Number.isFinite(ratio)) return '';
  return `${ratio.toFixed(ratio < 1 ? 2 : ratio < 20 ? 1 : 0)}x`;
}

export function seconds(time: number | undefined): string {
  return time?.toFixed(time < 1 ? 3 : 2) ?? '';
}

export function count(value: number): string {
  return value.toLocaleString('en-US');
}

/** A table as Prettier lays it out, with the columns of figures aligned right. */
export function markdownTable({ header, rows }: Report): string {
  const widths = header.map((title, j) => Math.max(3, title.length, ...rows.map((row) => row[j].length)));
  const isFigure = header.map((_, j) => rows.every((row) => /^(-?\d|$)/.test(row[j])));
  const rule = widths.map((width, j) => (isFigure[j] ? ':' : '-').padStart(width, '-'));
  const padded = (cell: string, j: number): string =>
    isFigure[j] ? cell.padStart(widths[j]) : cell.padEnd(widths[j]);
  return [header, rule, ...rows].map((row) => `| ${row.map(padded).join(' | ')} |`).join('\n');
}
