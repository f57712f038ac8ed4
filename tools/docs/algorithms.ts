// What the site takes from the registry, so that no default or range is ever copied by hand.
import { registry, type AlgorithmDescription } from 'kindling-ml';
import { Comment, ReflectionKind, type Logger, type ProjectReflection, type Reflection } from 'typedoc';

function classesOf(project: ProjectReflection): Map<string, Reflection> {
  return new Map(project.getReflectionsByKind(ReflectionKind.Class).map((each) => [each.name, each]));
}

function paramTable({ params }: AlgorithmDescription): string {
  const plain = (text: string): string => text.replace(/[|*_<[\\]/g, '\\$&');
  const literal = (value: unknown): string =>
    typeof value === 'number' ? String(value) : JSON.stringify(value);
  // Every algorithm has much the same columns, so what sets it apart comes first.
  const isColumn = ({ name }: { name: string }): number => Number(/Cols?$/.test(name));
  const rows = [...params]
    .sort((a, b) => isColumn(a) - isColumn(b))
    .map(
      ({ name, doc, expects, default: value }) =>
        `| \`${name}\` | ${value === undefined ? '' : `\`${literal(value)}\``} | ${plain(doc)} _Takes ${plain(expects)}._ |`,
    );
  return ['### Params', '', '| Name | Default | Meaning |', '| - | - | - |', ...rows].join('\n');
}

/** Puts each algorithm's params on the page of its class. */
export function addParamTables(project: ProjectReflection, logger: Logger): void {
  const classes = classesOf(project);
  for (const algorithm of registry.list()) {
    const page = classes.get(algorithm.name);
    if (!page) logger.warn(`${algorithm.name} is registered, but no package exports its class.`);
    else
      (page.comment ??= new Comment()).summary.push({ kind: 'text', text: `\n\n${paramTable(algorithm)}` });
  }
}

/** Links each algorithm's name in the manual to its class, and so to its params. */
export function linkAlgorithms(project: ProjectReflection): void {
  const classes = classesOf(project);
  for (const page of project.documents ?? []) {
    page.content = page.content.map((part, i, parts) => {
      const name = part.text.slice(1, -1);
      const isLinked = parts[i - 1]?.text.endsWith('[');
      if (part.kind !== 'code' || isLinked || !registry.has(name)) return part;
      return { kind: 'inline-tag', tag: '@linkcode', text: name, target: classes.get(name) };
    });
  }
}
