import { printable } from './text.ts';

/** A number to `digits` significant digits, without trailing zeros. Whole numbers stay whole. */
export function formatNumber(value: number, digits: number = 6): string {
  if (!Number.isFinite(value) || Number.isSafeInteger(value)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** An aligned table for a terminal. Numbers align right; `rightAligned` adds columns of formatted ones. */
export function formatTable(
  header: readonly string[],
  rows: readonly (readonly (string | number)[])[],
  rightAligned: readonly number[] = [],
): string {
  const lines = [header, ...rows].map((row) =>
    row.map((cell) => (typeof cell === 'number' ? formatNumber(cell) : printable(cell))),
  );
  const pads = header.map((_, j) => {
    const width = lines.reduce((widest, line) => Math.max(widest, line[j].length), 0);
    const right = rightAligned.includes(j) || rows.some((row) => typeof row[j] === 'number');
    return (cell: string): string => (right ? cell.padStart(width) : cell.padEnd(width));
  });
  return lines
    .map((line) =>
      pads
        .map((pad, j) => pad(line[j]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
