import { KindlingError, randomAt, type Table } from '@kindling-ml/core';
import { quote, takeRows } from '@kindling-ml/core/internal';

/** Sends each row to one part by its own random draw, so the parts' sizes are near their shares, not exact. */
export function splitAtRandom(table: Table, weights: readonly number[], seed: number): Table[] {
  const isValid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
  const total = isValid ? weights.reduce((sum, weight) => sum + weight, 0) : 0;
  if (total === 0) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `randomSplit takes a list of shares, none negative, such as [0.8, 0.2], but got ${quote(weights)}.`,
    );
  }
  if (!Number.isSafeInteger(seed)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `The seed of randomSplit must be a whole number, but is ${quote(seed)}.`,
    );
  }
  const last = weights.findLastIndex((weight) => weight > 0);
  const parts = weights.map((): number[] => []);
  for (let row = 0; row < table.numRows; row++) {
    let draw = randomAt(seed, row) * total;
    let part = 0;
    while (part < last && draw >= weights[part]) draw -= weights[part++];
    parts[part].push(row);
  }
  return parts.map((rows) => takeRows(table, rows));
}
