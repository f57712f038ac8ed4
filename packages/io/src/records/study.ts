import type { Profile, Tally } from '../cells/profile.ts';
import { copyTimes, type Block } from './source.ts';
import { Spellings } from './spellings.ts';

/** So many rows are looked at one by one, which is usually enough to know plain numbers or dates. */
const FIRST_ROWS = 64;

/** Fills `target` with NaN where a cell may show something new, and returns whether any may. */
function copyKnown(block: Block, index: number, profile: Profile, target: Float64Array): boolean {
  if (profile.knowsPlainNumbers) return block.copyNumbers(index, '.', target);
  if (profile.knowsPlainDates) copyTimes(block, index, target);
  else target.fill(NaN);
  return true;
}

/**
 * Adds a block's cells to a column's profile. A spelling that repeats is only counted, and so are plain numbers and
 * dates once they have nothing more to show. `room` has an entry for each row.
 */
export function studyColumn(
  block: Block,
  index: number,
  firstRow: number,
  profile: Profile,
  room: Float64Array,
): void {
  const { numbers, dates, booleans, words, placeholders } = profile;
  const tallies: readonly (Tally | undefined)[] = [undefined, numbers, dates, booleans, words, placeholders];
  const kindOf = (row: number): number => {
    const value = block.value?.(row, index);
    if (typeof value !== 'object' || value === null)
      return tallies.indexOf(
        profile.show({ text: block.text(row, index), row: firstRow + row + 1, line: block.lineOf(row) }),
      );
    profile.hasLists = true;
    return 0;
  };
  const counts = tallies.map(() => 0);
  let first = 0;
  while (first < Math.min(FIRST_ROWS, block.numRows) && !profile.knowsPlainNumbers) counts[kindOf(first++)]++;
  const plainKind = tallies.indexOf(profile.knowsPlainNumbers ? numbers : dates);
  if (copyKnown(block, index, profile, room)) {
    for (let row = 0; row < room.length; row++)
      if (row < first || !Number.isNaN(room[row])) room[row] = plainKind;
    if (first < room.length) new Spellings(index).fillGaps(block, room, kindOf);
    for (let row = first; row < room.length; row++) counts[room[row]]++;
  } else {
    counts[plainKind] += block.numRows - first;
  }
  tallies.forEach((tally, kind) => tally && (tally.count += counts[kind]));
}
