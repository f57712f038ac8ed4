// What the plots share: the libraries, the look, and the way from a DOM to SVG text.
import { printable } from '@kindling-ml/core/internal';
import type * as ObservablePlot from '@observablehq/plot';
import { escaped, shortened } from '../text.ts';

export type Plot = typeof ObservablePlot;
export type Marks = ObservablePlot.Markish[];

/** Narrow enough to be read on a phone. A wider page scales the plot up. */
export const WIDTH: number = 400;
/** Okabe and Ito's colours, which people with any common colour blindness tell apart. */
export const COLORS: readonly string[] = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
export const GREY: string = '#66707a';
export const PALE: string = '#b4bdc6';
export const SHARE_AXIS: ObservablePlot.ScaleOptions = { domain: [0, 1], ticks: 5, tickFormat: '.0%' };

const FONT_SIZE = 13;
const LEGEND_LINE = 18;
const GEOMETRY = /^(d|transform|c?[xy][12]?|width|height|r)$/;

let libraries: Promise<[Plot, Document]> | undefined;

/** `linkedom/worker` is one file, and loads in a fraction of the time that its main entry takes. */
async function load(): Promise<[Plot, Document]> {
  const [plot, { parseHTML }] = await Promise.all([import('@observablehq/plot'), import('linkedom/worker')]);
  return [plot, parseHTML('<!doctype html><html><body></body></html>').document];
}

/** Written here so that the result is XML as well as HTML, and so that coordinates are short. */
function serialize(node: Node): string {
  if (node.nodeType !== node.ELEMENT_NODE) return escaped(node.textContent ?? '');
  const { localName, attributes, childNodes } = node as Element;
  if (localName === 'style') return '';
  const written = Array.from(attributes, ({ name, value }) => {
    const short = GEOMETRY.test(name) ? value.replace(/(\.\d\d)\d+/g, '$1') : value;
    return ` ${name}="${escaped(short)}"`;
  });
  return `<${localName}${written.join('')}>${Array.from(childNodes, serialize).join('')}</${localName}>`;
}

/** A plot as SVG text. `title` is what a screen reader says. */
export async function draw(
  title: string,
  describe: (plot: Plot) => ObservablePlot.PlotOptions,
): Promise<string> {
  const [plot, document] = await (libraries ??= load());
  const frame = {
    width: WIDTH,
    height: 300,
    marginTop: 28,
    marginRight: 22,
    marginBottom: 44,
    marginLeft: 52,
  };
  const options = describe(plot);
  const svg = plot.plot({
    ...frame,
    ...options,
    x: {
      labelAnchor: 'center',
      labelArrow: false,
      labelOffset: (options.marginBottom ?? frame.marginBottom) - 6,
      ...options.x,
    },
    y: { labelAnchor: 'top', labelArrow: false, ...options.y },
    document,
  });
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    role: 'img',
    'aria-label': title,
    'font-size': String(FONT_SIZE),
    style: 'color:#1c2329;background:#fff;max-width:100%;height:auto',
  };
  svg.removeAttribute('class');
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
  return serialize(svg);
}

/** A generous guess, since the reader's font is unknown. */
export function widthOf(text: string): number {
  let ems = 0;
  for (const character of text) {
    if (character >= '\u1100' && character !== '…') ems += 1.1;
    else if (/[MWmw@%]/.test(character)) ems += 0.95;
    else ems += /[A-Z]/.test(character) ? 0.72 : /[ .,:;'ijlft()]/.test(character) ? 0.36 : 0.62;
  }
  return ems * FONT_SIZE;
}

/** A user's text on one line of at most this many pixels. */
export function fitted(text: string, pixels: number): string {
  const plain = printable(shortened(text, 200));
  let length = plain.length;
  while (length > 3 && widthOf(shortened(plain, length)) > pixels) length--;
  return shortened(plain, length);
}

/** Ticks that stay short at any magnitude, and keep enough digits to differ. */
export function numberTick(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(4)).toExponential();
  return value.toLocaleString('en-US', {
    notation: size >= 1e4 ? 'compact' : 'standard',
    useGrouping: false,
    maximumSignificantDigits: 6,
  });
}

export function colorAt(position: number): string {
  return COLORS[position % COLORS.length];
}

/**
 * A key to the series' colours, and the top margin that it needs. It starts `top` pixels down, below the label
 * of the y axis. One series needs none.
 */
export function legend(
  plot: Plot,
  names: readonly string[],
  marginLeft: number = 52,
  top: number = 22,
): { marks: Marks; marginTop: number } {
  if (names.length < 2) return { marks: [], marginTop: top + 6 };
  let [x, line] = [0, 0];
  const entries = names.map((name) => {
    const text = fitted(name, WIDTH / 2 - 30);
    const width = widthOf(text) + 28;
    if (x + width > WIDTH) [x, line] = [0, line + 1];
    x += width;
    return { text, left: x - width, line };
  });
  const marginTop = top + (line + 1) * LEGEND_LINE + 12;
  const marks = entries.flatMap(({ text, left, line }, i) => {
    const [dx, dy] = [left - marginLeft + 8, top + line * LEGEND_LINE + 9 - marginTop];
    const frameAnchor = 'top-left';
    return [
      plot.dot([0], { frameAnchor, dx, dy, r: 5, fill: colorAt(i) }),
      plot.text([text], { frameAnchor, dx: dx + 9, dy, lineAnchor: 'middle' }),
    ];
  });
  return { marks, marginTop };
}

/** At most `limit` of the items, evenly spaced, with the first and the last. */
export function thinned<Item>(items: readonly Item[], limit: number): readonly Item[] {
  if (items.length <= limit) return items;
  return Array.from({ length: limit }, (_, i) => items[Math.round((i * (items.length - 1)) / (limit - 1))]);
}
