// Under an L2 penalty alone, the best coefficients are a combination of the rows. So a table with far fewer rows than
// features can be fitted on a square one whose rows have the same products: the Cholesky factor of those products.
import { inlinePartitions } from '@kindling-ml/compute/internal';
import type { Column, DenseColumn } from '@kindling-ml/core';
import { Cholesky, type Minimum } from '@kindling-ml/optim';
import { scalingOf, unscale, type DesignShape, type Scaling } from '@kindling-ml/optim/design';
import { dot } from '@kindling-ml/optim/internal';
import { survey } from './passes.ts';
import { penaltyOf, ridgeUnits, selfEffectUnder } from './penalty.ts';
import { listTargets, productsOfRows, sumRows } from './short-tasks.ts';
import { preparePasses, type TrainingData } from './training-data.ts';

/** A smaller table is quick anyway. The products take a copy of it, which bounds it above. */
const VALUES = { least: 2 ** 18, most: 2 ** 25 };
/** In passes over the table: turning it, the products for each of its rows, and a fit to the square. */
const COST = { turning: 9, perRow: 0.05, square: 100 };
/** The passes of a direct fit: at least, and for each tenfold in a row's effect on itself. A further class adds a share. */
const PASSES = { least: 15, perTenfold: 10, perClass: 0.6 };
/** With a smaller pivot, or fewer independent rows, a few features may have drowned the others in the products. */
const SOUND = { leastPivot: 1e-8, leastRankShare: 0.5 };

export interface RidgedProblem {
  readonly training: TrainingData;
  readonly scaling: Scaling;
  /** The same for each margin in turn. */
  readonly l2: Float64Array;
}

type Solver = (problem: RidgedProblem) => Promise<Minimum>;

/** Whether every feature has a penalty, and the products of the rows should cost less than the passes that they save. */
export function suitsRowSpace({ training, scaling, l2 }: RidgedProblem): boolean {
  const { scales } = scaling;
  const { partitions, isDense, storedValues } = training;
  const { numRows, remote } = partitions;
  if (!isDense || remote || storedValues < VALUES.least || storedValues > VALUES.most) return false;
  const selfEffect = selfEffectUnder(l2, scaling, numRows);
  const furtherClasses = l2.length / (scales.length + 1) - 1;
  const passes = PASSES.least + PASSES.perTenfold * Math.log10(1 + selfEffect);
  const cost =
    COST.turning + COST.perRow * numRows + (COST.square * numRows * (1 + furtherClasses)) / scales.length;
  return selfEffect < Infinity && cost < passes * (1 + PASSES.perClass * furtherClasses);
}

/** The rows of the factor, without its aliased columns, and without the roots of the weights that it has. */
function squareOf({ size, lower, aliased }: Cholesky, weights: readonly number[]): DenseColumn {
  const kept = [...Array(size).keys()].filter((j) => !aliased.includes(j));
  const values = new Float64Array(weights.length * kept.length);
  weights.forEach((weight, row) => {
    for (let j = 0, root = Math.sqrt(weight); weight > 0 && j < kept.length; j++)
      values[row * kept.length + j] = lower[row * size + kept[j]] / root;
  });
  return { type: 'vector', layout: 'dense', size: kept.length, values };
}

/**
 * The minimum that `solve` finds on the square table, in the problem's own coordinates. Undefined where the products
 * are too ill-conditioned to stand for the rows.
 */
async function solveInRowSpace(
  { training, scaling, l2 }: RidgedProblem,
  solve: Solver,
): Promise<Minimum | undefined> {
  const { partitions } = training;
  const { numRows } = partitions;
  const width = scaling.scales.length + 1;
  const margins = l2.length / width;
  const factors = ridgeUnits(l2, scaling);
  const cholesky = new Cholesky(await partitions.exchange(productsOfRows, { factors, numRows }));
  const { rank } = cholesky;
  if (cholesky.leastPivot < SOUND.leastPivot || rank < SOUND.leastRankShare * training.features.weightedRows)
    return undefined;

  const { labels, weights } = await partitions.aggregate(listTargets, null);
  const features = squareOf(cholesky, weights);
  const numbers = (values: number[]): Column => ({ type: 'number', values: Float64Array.from(values) });
  const columns = { featuresCol: 'features', labelCol: 'label', weightCol: 'weight' };
  const table = new Map(Object.entries({ features, label: numbers(labels), weight: numbers(weights) }));
  const own = inlinePartitions({ numRows, firstRow: 0, columns: table }, 1);
  const found = await own.aggregate(survey, { ...columns, labels: 'classes' });
  const ownScaling = scalingOf(found.features, scaling.intercept);
  const minimum = await solve({
    training: { ...found, partitions: own, columns, space: { numFeatures: rank }, isDense: true },
    scaling: ownScaling,
    l2: penaltyOf(ownScaling, { l1: 0, l2: 1 }, margins).l2,
  });

  const point = new Float64Array(l2.length);
  for (let k = 0; k < margins; k++) {
    const { coefficients, intercept } = unscale(
      ownScaling,
      minimum.point.subarray(k * (rank + 1), (k + 1) * (rank + 1)),
    );
    const fitted = new Float64Array(numRows + 1);
    weights.forEach((weight, row) => {
      fitted[row] =
        Math.sqrt(weight) * dot(features.values.subarray(row * rank, (row + 1) * rank), coefficients);
    });
    const combined = await partitions.aggregate(sumRows, cholesky.solve(fitted));
    point.set(
      factors.map((factor, j) => factor * combined[j]),
      k * width,
    );
    point[(k + 1) * width - 1] = intercept;
  }
  return { ...minimum, point };
}

/** Solves a problem of classes, on the square table if that suits. The partitions are then left prepared for `shape`. */
export async function solveRidged(
  problem: RidgedProblem,
  shape: DesignShape,
  solve: Solver,
): Promise<Minimum> {
  if (!suitsRowSpace(problem)) return solve(problem);
  await preparePasses(problem.training, problem.scaling, shape);
  return (await solveInRowSpace(problem, solve)) ?? solve(problem);
}
