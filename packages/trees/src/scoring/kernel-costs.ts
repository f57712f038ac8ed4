import type { Ensemble } from '../model/ensemble.ts';
import type { Walker } from '../model/walker.ts';

/** Setting up costs as much as this many walks, and one more for each node, in trees of up to this depth. */
const [LEAST_WALKS, SHALLOW] = [20_000, 10];
/** A batch's nodes must lie in the first 128 MiB. */
const MOST_NODES = 2 ** 23;
const MOST_OUTPUTS = 2 ** 26;
const MOST_FEATURES = { dense: 2 ** 16, sparse: 2 ** 24 };
/** Sparse rows need a column of bins for each feature that the trees use, or for a few hundred of its thresholds. */
const MOST_SPARSE_NODES = 2 ** 19;

export function fitsKernels(
  { width, numFeatures }: Ensemble,
  { layout, router: { children } }: Walker,
): boolean {
  return (
    children.length <= (layout === 'dense' ? MOST_NODES : MOST_SPARSE_NODES) &&
    children.length * width <= MOST_OUTPUTS &&
    numFeatures <= MOST_FEATURES[layout]
  );
}

/** The plain walks that take as long as laying the trees out in a kernel. */
export function setUpCost({ router }: Walker): number {
  // A deeper walk has more steps, and each waits longer for memory.
  return LEAST_WALKS + router.children.length / Math.max(1, router.depths[0] / SHALLOW) ** 2;
}
