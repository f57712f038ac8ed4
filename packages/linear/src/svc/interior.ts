// Mehrotra's predictor and corrector, as Ferris and Munson (2002) apply it to support vectors. It takes about twenty
// factorisations, however weak the penalty or rare the features, but each needs the Gram matrix of all the rows.
import { Cholesky } from '@kindling-ml/optim';
import { addRidge, dot } from '@kindling-ml/optim/internal';
import type { Scaling } from '@kindling-ml/optim/design';
import { GAP_SHARE, type Progress } from '../ascent/progress.ts';
import { preparePasses, type TrainingData } from '../fitting/training-data.ts';
import { advanceRows, correctRows, predictRows } from './interior-tasks.ts';

/** A step stops this far along the way to where a row's variable would be 0. */
const SAFE_SHARE = 0.99;
/** Added to the diagonal, relatively. The rows on the margin come to outweigh the penalty by more than doubles hold. */
const DAMPING = 1e-14;
/** The share of the products that the fading ridge may add to the gap. More slows the steps where classes are far apart. */
const RIDGE = 0.02;
/** A long table whose classes a plane separates can take more, and is easy for the method of multipliers. */
const MOST_STEPS = 50;
/** Once the rows' products are this share of the gap, the rest of it is rounding. */
const LEAST_PRODUCTS = 1e-6;

function factorise(gram: Float64Array, penalties: Float64Array): Cholesky {
  for (let j = 0, at = 0; j < penalties.length; j++, at += penalties.length + 1)
    gram[at] = (gram[at] + penalties[j]) * (1 + DAMPING);
  return new Cholesky(gram, DAMPING / 8);
}

/** Returns whether it converged. Rounding can stop it short of a very small tolerance. */
export async function byInteriorPoints(
  training: TrainingData,
  scaling: Scaling,
  l2: Float64Array,
  progress: Progress,
): Promise<boolean> {
  await preparePasses(training, scaling, { multipliers: 2, curvatures: 1, scratch: 0 });
  const { partitions } = training;
  const { numRows } = partitions;
  const size = l2.length;
  const penalties = l2.map((penalty) => numRows * penalty);
  let point = new Float64Array(size);
  for (let step = 0, share = 0, lastGap = numRows; step < MOST_STEPS && !progress.isExhausted; step++) {
    const here = await partitions.aggregate(advanceRows, { coefficients: point, gram: 'double', share });
    const value = here.hinge / numRows + addRidge(l2, point);
    // Until the duals account for the coefficients, their slack is not the whole gap.
    const gap = point.reduce(
      (sum, x, j) => sum + Math.abs(x * (penalties[j] * x - here.gradient[j])),
      here.slack,
    );
    progress.offer({ point, value });
    const converged = gap / numRows <= progress.tol * progress.scaleOf(value);
    if (converged || gap <= GAP_SHARE * lastGap) {
      progress.endIteration();
      lastGap = gap;
    }
    if (converged) return true;
    if (progress.isExhausted || !(here.products > LEAST_PRODUCTS * gap)) break;

    // A ridge that fades with the products keeps a rare feature of one class from carrying its rows ever further off.
    const ridge = (RIDGE * here.products) / (1 + dot(point, point));
    const factors = factorise(
      here.gram,
      penalties.map((penalty) => penalty + ridge),
    );
    const predicted = factors.solve(point.map((x, j) => here.gradient[size + j] - penalties[j] * x));
    const { gradient, products, steepest } = await partitions.aggregate(predictRows, {
      coefficients: predicted,
    });
    const reach = Math.min(1, 1 / steepest);
    const fading = Math.max(0, 1 - reach + (reach * reach * products) / here.products) ** 3;
    const aim = (fading * here.products) / (2 * numRows);
    const correction = factors.solve(
      point.map((x, j) => aim * gradient[j] + gradient[size + j] - fading * ridge * x),
    );
    const direction = predicted.map((move, j) => move + correction[j]);
    const corrected = await partitions.aggregate(correctRows, {
      coefficients: direction,
      gradient: false,
      aim,
    });
    share = Math.min(1, SAFE_SHARE / corrected.steepest);
    point = point.map((x, j) => x + share * direction[j]);
  }
  return false;
}
