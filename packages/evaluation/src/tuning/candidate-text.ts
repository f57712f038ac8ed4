import { formatNumber } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';

/** A candidate's value in a few words. A stage, or its JSON, goes by its name. */
export function valueText(value: unknown): string {
  if (value === null || value === undefined) return 'default';
  if (typeof value === 'number') return formatNumber(value);
  if (typeof value === 'string') return value;
  if (Array.isArray(value)) return `[${value.map(valueText).join(', ')}]`;
  const { algorithm } = value as { algorithm?: unknown };
  return typeof algorithm === 'string' ? algorithm : quote(value);
}

/** The paths that the candidates set, each with its param's name alone unless another path has the same. */
export function pathHeadings(candidates: readonly object[]): [path: string, heading: string][] {
  const paths = [...new Set(candidates.flatMap((candidate) => Object.keys(candidate)))];
  const names = paths.map((path) => path.slice(path.lastIndexOf('.') + 1));
  return paths.map((path, i) => [
    path,
    names.indexOf(names[i]) === names.lastIndexOf(names[i]) ? names[i] : path,
  ]);
}
