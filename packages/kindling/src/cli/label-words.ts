import { numbersOf } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { openTable, type ReadOptions, type ReadSource } from '@kindling-ml/io';

/** How a file spells false and true in a column of booleans, such as "No" and "Yes": its commonest way for each. */
export async function booleanWordsOf(
  file: ReadSource,
  options: ReadOptions,
  data: DataFrame,
  name: string | undefined,
): Promise<[string, string] | undefined> {
  if (name === undefined || data.table.columns.get(name)?.type !== 'boolean') return undefined;
  const counts = [new Map<string, number>(), new Map<string, number>()];
  for await (const batch of (await openTable(file, options)).batches({
    columns: [name],
    types: { [name]: 'boolean' },
  })) {
    const spellings = batch.original.column(name);
    numbersOf(batch.data.table, name).forEach((truth, row) => {
      const word = String(spellings[row]).trim();
      counts[truth]?.set(word, (counts[truth].get(word) ?? 0) + 1);
    });
    if (counts.every(({ size }) => size > 0)) break;
  }
  const [whenFalse = 'false', whenTrue = 'true'] = counts.map(
    (words) => [...words].sort((a, b) => b[1] - a[1])[0]?.[0],
  );
  return whenFalse === 'false' && whenTrue === 'true' ? undefined : [whenFalse, whenTrue];
}
