// Pieces of Spark SQL, for the work that none of Spark's other stages does as Kindling's do.
import { sparkStage, type SparkStage } from '../stage.ts';

function identifier(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function literal(value: number): string {
  return `CAST('${value}' AS DOUBLE)`;
}

/** A column of numbers or booleans as doubles, with NaN for a missing cell. */
export function asDouble(name: string): string {
  return `coalesce(CAST(${identifier(name)} AS DOUBLE), ${literal(NaN)})`;
}

/** A column of numbers or booleans as its labels spell them. Spark alone gives "1" or "1.0", by the column's type. */
export function asLabel(name: string, labels: readonly string[]): string {
  const text = `CAST(${identifier(name)} AS STRING)`;
  if (labels.every((label) => /^(true|false)$/i.test(label))) {
    const truths = labels.map((label) => `WHEN '${label.toLowerCase()}' THEN '${label}'`);
    return truths.length > 0 ? `CASE lower(${text}) ${truths.join(' ')} ELSE ${text} END` : text;
  }
  const numeric = labels.filter((label) => String(Number(label)) === label);
  const cases = numeric.map((label) => `WHEN ${literal(Number(label))} THEN '${label}'`);
  return cases.length > 0
    ? `CASE try_cast(${identifier(name)} AS DOUBLE) ${cases.join(' ')} ELSE ${text} END`
    : text;
}

/** A stage that adds columns, and keeps the rows that meet all `conditions`. */
export function addingColumns(
  columns: Iterable<readonly [name: string, expression: string]>,
  conditions: readonly string[] = [],
): SparkStage {
  const added = Array.from(columns, ([name, expression]) => `${expression} AS ${identifier(name)}`);
  const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  return sparkStage('SQLTransformer', {
    statement: `SELECT ${['*', ...added].join(', ')} FROM __THIS__${where}`,
  });
}
