import type { Exchange } from '@kindling-ml/core';
import { presentValues, type GappyColumn } from './present-values.ts';

/** Distinct values in ascending order, and how often each occurs. */
interface Tally {
  readonly values: Float64Array;
  readonly counts: Float64Array;
}

interface Mode {
  readonly value: number;
  readonly count: number;
}

/** Tallies values into `ways` shares. A value's share depends on its bits alone, so it is the same on every partition. */
function tallyShares(values: Float64Array, ways: number): Tally[] {
  const bits = new Uint32Array(values.sort().buffer, values.byteOffset, 2 * values.length);
  const shares = Array.from({ length: ways }, () => ({ values: [] as number[], counts: [] as number[] }));
  for (let start = 0, end = 0; start < values.length; start = end) {
    while (end < values.length && values[end] === values[start]) end++;
    const hash = Math.imul(bits[2 * start] ^ bits[2 * start + 1], 0x9e3779b1) >>> 0;
    const share = shares[Math.floor((hash / 2 ** 32) * ways)];
    share.values.push(values[start]);
    share.counts.push(end - start);
  }
  return shares.map((share) => ({
    values: Float64Array.from(share.values),
    counts: Float64Array.from(share.counts),
  }));
}

function modeOf(tallies: readonly Tally[]): Mode {
  const cursors = new Int32Array(tallies.length);
  let mode: Mode = { value: Infinity, count: 0 };
  for (;;) {
    let value = Infinity;
    for (let i = 0; i < tallies.length; i++)
      value = Math.min(value, tallies[i].values[cursors[i]] ?? Infinity);
    if (value === Infinity) return mode;
    let count = 0;
    for (let i = 0; i < tallies.length; i++)
      if (tallies[i].values[cursors[i]] === value) count += tallies[i].counts[cursors[i]++];
    if (count > mode.count) mode = { value, count };
  }
}

/** The least of a column's most frequent values. Each value is counted on one partition, so only winners reach the driver. */
export const mostFrequent: Exchange<GappyColumn, Tally, Mode> = {
  name: 'mostFrequent',
  send: (partition, column, count) => tallyShares(presentValues(partition, column), count),
  receive: (_partition, tallies) => modeOf(tallies),
  merge: (a, b) => (b.count > a.count || (b.count === a.count && b.value < a.value) ? b : a),
};
