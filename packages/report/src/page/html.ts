import { escaped, shortened } from '../text.ts';

const LONGEST_NAME = 80;

/** Text that is already markup. Everything else is escaped on its way into a page. */
export class Markup {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

export type Content = Markup | string | undefined | false | readonly Content[];

function sourceOf(content: Content): string {
  if (!content) return '';
  if (typeof content === 'string') return escaped(content);
  return content instanceof Markup ? content.source : content.map(sourceOf).join('');
}

/** A template whose values are escaped. Prettier would reflow one that is tagged `html`, and add spaces to sentences. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + sourceOf(values[i])).join(''));
}

/** A user's name for a column or a class, isolated so that right-to-left letters do not reorder the sentence. */
export function named(name: string): Markup {
  return markup`<bdi>${shortened(name, LONGEST_NAME)}</bdi>`;
}

export function section(heading: string, ...body: Content[]): Markup {
  return markup`<section><h2>${heading}</h2>\n${body}</section>\n`;
}

/** A plot, with a line on how to read it. */
export function figure(heading: Content, svg: string, reading: Content): Markup {
  return markup`<figure><h3>${heading}</h3>${new Markup(svg)}<figcaption>${reading}</figcaption></figure>\n`;
}

export function grid(...items: Content[]): Markup {
  return markup`<div class="grid">\n${items}</div>\n`;
}

/** The first column names the rows, and the others hold figures. */
export function table(header: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const head = header.map((heading) => markup`<th scope="col">${heading}</th>`);
  const body = rows.map((cells) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`);
  return markup`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>`;
}
