import { Stage, type Pipeline } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';

const WIDEST_LINE = 100;

/** A value as a JavaScript expression. Text goes through JSON, so a column's name cannot become code. */
function literal(value: unknown, indent: string, classes: Set<string>): string {
  if (typeof value === 'string') return printable(JSON.stringify(value));
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Stage) {
    classes.add(value.algorithm);
    const hasParams = Object.keys(value.explicitParams).length > 0;
    return `new ${value.algorithm}(${hasParams ? literal(value.explicitParams, indent, classes) : ''})`;
  }
  const inner = `${indent}  `;
  const key = (name: string): string =>
    /^[a-z]\w*$/i.test(name) ? name : `[${literal(name, inner, classes)}]`;
  const isList = Array.isArray(value);
  const members = Object.entries(value).map(
    ([name, member]) => (isList ? '' : `${key(name)}: `) + literal(member, inner, classes),
  );
  const oneLine = isList ? `[${members.join(', ')}]` : `{ ${members.join(', ')} }`;
  if (!oneLine.includes('\n') && inner.length + oneLine.length <= WIDEST_LINE - 20) return oneLine;
  const lines =
    isList && !(value[0] instanceof Stage) ? wrapped(members, WIDEST_LINE - inner.length) : members;
  return `${oneLine[0]}\n${lines.map((line) => `${inner}${line},\n`).join('')}${indent}${oneLine.at(-1)}`;
}

function wrapped(items: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + item.length + 3 <= width)
      lines[lines.length - 1] = `${last}, ${item}`;
    else lines.push(item);
  }
  return lines;
}

/** A program that fits `pipeline` to the rows of `data` that have all the `required` columns. */
export function pipelineCode(
  pipeline: Pipeline,
  required: readonly string[],
  isBuiltIn: (algorithm: string) => boolean,
): string {
  const classes = new Set<string>();
  const expression = literal(pipeline, '', classes);
  const tests = required.map((name) => `row[${literal(name, '', classes)}] !== null`);
  const rows = tests.length > 0 ? `data.filter((row) => ${tests.join(' && ')})` : 'data';
  const imports = [...classes].filter(isBuiltIn).sort();
  return `import { ${imports.join(', ')} } from "kindling-ml";\n\nconst model = await ${expression}.fit(${rows});\n`;
}
