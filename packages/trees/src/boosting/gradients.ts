import type { PairWriter } from '../growing/rounding.ts';
import type { RowStore } from '../growing/row-store.ts';
import { boundedExp, isLogarithmic, type Loss } from '../model/losses.ts';

/** LightGBM's safeguard: Poisson Hessians are taken this much larger, since a full step overshoots from below. */
const POISSON_DAMPING = Math.exp(0.7);

/** What the next tree is fitted to. */
export interface Target {
  readonly loss: Loss;
  /** "labels" is Spark's first round: the labels themselves, as −1 and 1 for a class. */
  readonly kind: 'labels' | 'gradient' | 'newton';
  /** Which score the tree is for. */
  readonly score: number;
}

/** Consecutive rows, and room for their pairs. */
type Rows = Record<'pairs' | 'labels' | 'weights' | 'scores', Float64Array>;

function writeHuber({ pairs, labels, weights, scores }: Rows, { loss: { huberDelta } }: Target): void {
  for (let row = 0; row < labels.length; row++) {
    pairs[2 * row] = weights[row] * Math.max(-huberDelta, Math.min(huberDelta, labels[row] - scores[row]));
    pairs[2 * row + 1] = weights[row];
  }
}

/** For the absolute and quantile losses. Spark counts a residual of 0 as positive. */
function writeSides({ pairs, labels, weights, scores }: Rows, { loss, kind }: Target): void {
  const [up, down] = loss.type === 'absolute' ? [1, -1] : [loss.quantile, loss.quantile - 1];
  // A residual's sign cannot be predicted, so it picks the pull from a list.
  const pulls = Float64Array.of(down, loss.type === 'absolute' && kind !== 'newton' ? up : 0, up);
  for (let row = 0; row < labels.length; row++) {
    const residual = labels[row] - scores[row];
    pairs[2 * row] = weights[row] * pulls[1 + +(residual > 0) - +(residual < 0)];
    pairs[2 * row + 1] = weights[row];
  }
}

function writeTweedie({ pairs, labels, weights, scores }: Rows, { loss }: Target): void {
  const isPoisson = loss.type === 'poisson';
  const power = isPoisson ? 1 : loss.variancePower;
  for (let row = 0; row < labels.length; row++) {
    const observed = isPoisson ? labels[row] : labels[row] * boundedExp((1 - power) * scores[row]);
    const expected = boundedExp((2 - power) * scores[row]);
    const hessian = isPoisson ? POISSON_DAMPING * expected : (power - 1) * observed + (2 - power) * expected;
    pairs[2 * row] = weights[row] * (observed - expected);
    pairs[2 * row + 1] = weights[row] * hessian;
  }
}

function writeSigns({ pairs, labels, weights }: Rows, { loss, score }: Target): void {
  const wanted = loss.numScores > 1 ? score : 1;
  for (let row = 0; row < labels.length; row++) {
    pairs[2 * row] = weights[row] * (2 * Number(labels[row] === wanted) - 1);
    pairs[2 * row + 1] = weights[row];
  }
}

/** All the trees of a round step from the same probabilities: a class's score stays as it is until its own tree. */
function softmaxWriter({ kernel, at, numRows }: RowStore, { loss, kind, score }: Target): PairWriter {
  const { numScores } = loss;
  const isNewton = Number(kind === 'newton');
  return (first, count) => {
    const skip = 8 * first;
    const scores = at.scores + skip;
    const totals = at.logTotals + skip;
    if (score === 0) kernel.logTotals(totals, count, scores, numScores, 8 * numRows, at.pairs);
    kernel.softmaxPairs(
      at.pairs,
      count,
      scores + 8 * score * numRows,
      at.labels + skip,
      at.weights + skip,
      isNewton,
      totals,
      numScores,
      score,
    );
  };
}

function plainWriter(
  { arrays }: RowStore,
  target: Target,
  write: (rows: Rows, target: Target) => void,
): PairWriter {
  return (first, count) => {
    const slice = (all: Float64Array): Float64Array => all.subarray(first, first + count);
    const { pairs, labels, weights, scores } = arrays;
    write({ pairs, labels: slice(labels), weights: slice(weights), scores: slice(scores) }, target);
  };
}

/** What writes a target's pairs: minus the gradient, and the Hessian or 1, both times the weight. */
export function pairWriter(store: RowStore, target: Target): PairWriter {
  const { loss, kind } = target;
  if (isLogarithmic(loss.type)) return plainWriter(store, target, writeTweedie);
  if (loss.type === 'logistic' && kind === 'labels') return plainWriter(store, target, writeSigns);
  if (loss.numScores > 1) return softmaxWriter(store, target);
  const { logisticPairs, residualPairs } = store.kernel;
  const { pairs, scores, labels, weights } = store.at;
  const isNewton = Number(kind === 'newton');
  if (loss.type === 'logistic')
    return (first, count) =>
      logisticPairs(pairs, count, scores + 8 * first, labels + 8 * first, weights + 8 * first, isNewton);
  if (loss.type !== 'squared' && kind !== 'labels')
    return plainWriter(store, target, loss.type === 'huber' ? writeHuber : writeSides);
  const scale = kind === 'gradient' ? 2 : 1;
  return (first, count) =>
    residualPairs(pairs, count, scores + 8 * first, labels + 8 * first, weights + 8 * first, 0, scale);
}
