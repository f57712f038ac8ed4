import { formatNumber, type FitWarning, type Progress } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';

const BAR_WIDTH = 24;
const REDRAW_MILLISECONDS = 80;
const STYLES = { bold: 1, red: 31, yellow: 33 } as const;

function isTerminal(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && process.env.TERM !== 'dumb';
}

function styled(stream: NodeJS.WriteStream, style: keyof typeof STYLES, text: string): string {
  return isTerminal(stream) && !process.env.NO_COLOR ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** Text of any origin, with its line breaks kept and every other control character spelled out. */
function safe(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

let shownBar = '';
let lastDraw = 0;
let lastAlgorithm = '';

function clearBar(): void {
  if (shownBar) process.stderr.write(`\r${' '.repeat(shownBar.length)}\r`);
  shownBar = '';
}

/** A result, on stdout. */
export function print(text: string): void {
  clearBar();
  process.stdout.write(`${safe(text)}\n`);
}

/** A titled, indented part of a result. */
export function printSection(title: string, body: string): void {
  clearBar();
  process.stdout.write(
    `${styled(process.stdout, 'bold', safe(title))}\n${safe(body).replace(/^(?=.)/gm, '  ')}\n\n`,
  );
}

/** JSON has no NaN or infinities, so they are written as null. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** A remark about the work, on stderr. */
export function note(text: string): void {
  clearBar();
  process.stderr.write(`${safe(text)}\n`);
}

export function warn({ message }: Pick<FitWarning, 'message'>): void {
  clearBar();
  process.stderr.write(`${styled(process.stderr, 'yellow', 'Warning:')} ${safe(message)}\n`);
}

export function fail(message: string): void {
  clearBar();
  process.stderr.write(`${styled(process.stderr, 'red', 'Error:')} ${safe(message)}\n`);
}

/** A bar on a terminal; in a log, one line as each piece of work begins. */
export function showProgress({ algorithm, iteration, total, loss }: Progress): void {
  const isNew = algorithm !== lastAlgorithm;
  lastAlgorithm = algorithm;
  if (!isTerminal(process.stderr)) {
    if (isNew && total > 1) note(`${algorithm}…`);
    return;
  }
  if (!isNew && performance.now() - lastDraw < REDRAW_MILLISECONDS) return;
  lastDraw = performance.now();
  const filled = Math.round(BAR_WIDTH * Math.min(1, iteration / Math.max(1, total)));
  const bar = `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${printable(algorithm)} ${iteration}/${total}${loss === undefined ? '' : `, loss ${formatNumber(loss, 5)}`}`;
  const line = bar.slice(0, (process.stderr.columns || 80) - 1);
  process.stderr.write(`\r${line.padEnd(shownBar.length)}`);
  shownBar = line;
}
