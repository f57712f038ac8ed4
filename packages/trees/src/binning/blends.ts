import type { Bins } from './bins.ts';

/** Blends must shorten a row to this share, to repay being separated again. */
const LARGEST_SHARE = 0.8;

/** Bundles of few bins that share a byte, as its digits. See kernels/blends.ts. */
export interface Blends extends Pick<Bins, 'starts' | 'mostBins'> {
  /** Where each blend's `members` start. */
  readonly features: Int32Array;
  readonly members: Int32Array;
}

/** Blends of at most `mostCells` each, if they pay. A bundle with more than that has a byte to itself. */
export function blendsOf(
  { starts, mostBins }: Pick<Bins, 'starts' | 'mostBins'>,
  mostCells: number,
): Blends | undefined {
  const cellsOf = (bundle: number): number => starts[bundle + 1] - starts[bundle];
  if (mostCells === 0) return undefined;
  const members = starts.slice(1).map((_, bundle) => bundle);
  members.sort((a, b) => cellsOf(a) - cellsOf(b));
  const firsts: number[] = [];
  const sizes: number[] = [];
  members.forEach((bundle, position) => {
    const joined = (sizes.at(-1) ?? Infinity) * cellsOf(bundle);
    if (joined <= mostCells) sizes[sizes.length - 1] = joined;
    else {
      firsts.push(position);
      sizes.push(cellsOf(bundle));
    }
  });
  if (!(firsts.length < LARGEST_SHARE * members.length)) return undefined;
  let cells = 0;
  return {
    features: Int32Array.from(firsts),
    members,
    starts: Int32Array.from([0, ...sizes], (size) => (cells += size)),
    mostBins,
  };
}
