// The absolute, quantile and Huber losses have no curvature to step by. Their trees are shaped by the gradients,
// and each leaf's value is then found from its rows' residuals (Friedman, "Greedy function approximation").
import { leavesOf } from '../growing/flatten.ts';
import type { GrownTree } from '../growing/grower.ts';
import { leafMoments } from '../growing/leaf-tasks.ts';
import { call, type Program } from '../growing/program.ts';
import type { Loss } from '../model/losses.ts';
import { LEAF } from '../model/tree.ts';
import { bucketResiduals, gatherResiduals } from './residual-tasks.ts';

const BUCKETS_PER_PASS = 1 << 14;
/** A weight this near the wanted share counts as meeting it exactly. */
const TIE = 1e-11;

/** The hunt for one leaf's quantile, which lies from `low` to `high`. */
interface Hunt {
  readonly leaf: number;
  low: number;
  high: number;
  /** The leaf's weight; that below `low`; that up to `high`. */
  total: number;
  below: number;
  through: number;
  /** The least residual above `high`. */
  next: number;
}

function narrow(hunt: Hunt, buckets: Float64Array, share: number): void {
  if (hunt.total === 0) hunt.total = buckets[0];
  hunt.through = hunt.below;
  for (let at = 0; at < buckets.length; at += 3) {
    if (buckets[at] === 0) continue;
    if (hunt.through > hunt.below && hunt.through >= share * hunt.total * (1 - TIE)) {
      hunt.next = buckets[at + 1];
      return;
    }
    hunt.below = hunt.through;
    hunt.through += buckets[at];
    [hunt.low, hunt.high] = [buckets[at + 1], buckets[at + 2]];
  }
}

/** Each leaf's exact weighted quantile. Every pass narrows it to one bucket, so no row leaves its partition. */
function* leafQuantiles(numLeaves: number, share: number): Program<number[]> {
  const start = { low: -Infinity, high: Infinity, total: 0, below: 0, through: 0, next: Infinity };
  const hunts: Hunt[] = Array.from({ length: numLeaves }, (_, leaf) => ({ leaf, ...start }));
  const wholes = yield* call(gatherResiduals, numLeaves);
  hunts.forEach((hunt, leaf) => narrow(hunt, wholes.subarray(3 * leaf, 3 * leaf + 3), share));
  for (let open = hunts; (open = open.filter(({ low, high }) => low < high)).length > 0;) {
    const buckets = Math.max(4, Math.min(256, Math.floor(BUCKETS_PER_PASS / open.length)));
    const sums = yield* call(bucketResiduals, {
      leaves: open.map((hunt) => hunt.leaf),
      ranges: open.map(({ low, high }) => [low, high] as const),
      buckets,
    });
    open.forEach((hunt, i) => narrow(hunt, sums.subarray(3 * buckets * i, 3 * buckets * (i + 1)), share));
  }
  // Where the share falls exactly between two residuals, as the median of an even count does, take their middle.
  return hunts.map(({ low, next, through, total }) =>
    next < Infinity && through <= share * total * (1 + TIE) ? (low + next) / 2 : low,
  );
}

export function isRobust({ type }: Loss): boolean {
  return type === 'absolute' || type === 'quantile' || type === 'huber';
}

/** The value of each leaf: a quantile of its residuals, or for Huber's loss one step from their median. */
export function* robustValues(numLeaves: number, loss: Loss): Program<number[]> {
  const pivots = yield* leafQuantiles(numLeaves, loss.type === 'quantile' ? loss.quantile : 0.5);
  if (loss.type !== 'huber') return pivots;
  const moments = yield* call(leafMoments, {
    pivots,
    lessScores: true,
    clip: loss.huberDelta,
  });
  return pivots.map((pivot, i) => pivot + moments[3 * i + 1] / moments[3 * i]);
}

/** Clamps leaf values that were found after the growing, so that monotone constraints hold for them too. */
export function constrained(
  grown: GrownTree,
  values: readonly number[],
  directionOf: (feature: number) => number,
): number[] {
  const { features, rightChildren, sums } = grown;
  const sizeOf = (node: number): number => sums[node * (sums.length / features.length) + 1];
  const valueOf = new Map(leavesOf(grown).map((leaf, i) => [leaf, values[i]]));
  const totalOf = (node: number): number =>
    features[node] === LEAF
      ? sizeOf(node) * (valueOf.get(node) as number)
      : totalOf(node + 1) + totalOf(rightChildren[node]);
  const clamped = (node: number, lower: number, upper: number): number[] => {
    const clamp = (value: number): number => Math.min(Math.max(value, lower), upper);
    if (features[node] === LEAF) return [clamp(valueOf.get(node) as number)];
    const [left, right] = [node + 1, rightChildren[node]];
    const direction = directionOf(features[node]);
    const middle =
      direction && (clamp(totalOf(left) / sizeOf(left)) + clamp(totalOf(right) / sizeOf(right))) / 2;
    return clamped(left, direction < 0 ? middle : lower, direction > 0 ? middle : upper).concat(
      clamped(right, direction > 0 ? middle : lower, direction < 0 ? middle : upper),
    );
  };
  return clamped(0, -Infinity, Infinity);
}
