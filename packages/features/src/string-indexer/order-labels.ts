import type { LabelOrder } from '../params.ts';

/** By code point, as Spark compares text; `<` would put emoji before some of the characters below them. */
function alphabetically(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

type Counted = readonly [label: string, count: number];

const COMPARISONS: Record<LabelOrder, (a: Counted, b: Counted) => number> = {
  frequencyDesc: (a, b) => b[1] - a[1] || alphabetically(a[0], b[0]),
  frequencyAsc: (a, b) => a[1] - b[1] || alphabetically(a[0], b[0]),
  alphabetDesc: (a, b) => alphabetically(b[0], a[0]),
  alphabetAsc: (a, b) => alphabetically(a[0], b[0]),
};

/** The labels that are frequent enough to keep, in the order of their indices. */
export function orderLabels(
  counts: ReadonlyMap<string, number>,
  order: LabelOrder,
  { maxCategories = Infinity, minFrequency = 1 }: { maxCategories?: number; minFrequency?: number } = {},
): string[] {
  const kept = [...counts].filter(([, count]) => count >= minFrequency);
  if (kept.length > maxCategories) kept.sort(COMPARISONS.frequencyDesc).length = maxCategories;
  return kept.sort(COMPARISONS[order]).map(([label]) => label);
}
