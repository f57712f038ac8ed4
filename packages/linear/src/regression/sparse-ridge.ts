// A ridge on many sparse columns. Its Gram matrix is large and its passes are short, so conjugate gradients reach the
// solution long before the matrix could be factorised. The factors are left until the tests of the coefficients are read.
import { numbersOf, vectorsOf, type SparseColumn, type Table } from '@kindling-ml/core';
import type { MinimizeOptions } from '@kindling-ml/optim';
import { Design, type Scaling } from '@kindling-ml/optim/design';
import type { NarrowShape } from '@kindling-ml/optim/design/internal';
import {
  WHOLE,
  addRidge,
  dot,
  plusScaled,
  scaleBy,
  type Factors,
  type NarrowForm,
} from '@kindling-ml/optim/internal';
import { costsOf } from '../fitting/objective.ts';
import { diagonalPreconditioner } from '../fitting/penalty.ts';
import type { TrainingData } from '../fitting/training-data.ts';
import type { NormalSolution, SquaredLoss } from './normal-equations.ts';

/** The solution is certain to be within this share of its length. */
const ACCURACY = 1e-8;
/** Under a weaker penalty, rounding would keep the gradient from showing that. */
const LEAST_PENALTY = 2e-6;
/** For each cubed and each squared feature of a direct solution, and for each feature and whatever else in a pass. */
const NANOSECONDS = { cubed: 0.025, squared: 25, feature: 20, pass: 5e4 };
/** The search may take as long as the direct solution would, and is not tried if that allows fewer passes than this. */
const LEAST_PASSES = 50;
/** For an entry of a sparse row, and of a matrix. */
const BYTES = { entry: 12, cell: 8 };

interface RidgeProblem {
  readonly training: TrainingData;
  /** The training rows, if this process holds them. */
  readonly table?: Table;
  readonly scaling: Scaling;
  readonly l2: Float64Array;
  readonly form?: NarrowForm;
}

function leastPenaltyOf({ scaling, l2 }: RidgeProblem): number {
  // The intercept has a curvature of 1, and none in common with the centred features.
  return scaling.scales.reduce((least, scale, j) => (scale > 0 ? Math.min(least, l2[j]) : least), 1);
}

function mostPassesOf({ training, form }: RidgeProblem): number {
  const { numFeatures } = training.space;
  const width = form?.layout.stride ?? numFeatures;
  const direct = NANOSECONDS.cubed * width ** 3 + NANOSECONDS.squared * width * numFeatures;
  return direct / (costsOf(training, 1).pass / 2 + NANOSECONDS.feature * numFeatures + NANOSECONDS.pass);
}

/** The model keeps a copy of the rows for its tests, which must be no larger than the factors that it stands in for. */
export function suitsGradients(problem: RidgeProblem): boolean {
  const { isDense, storedValues, space, partitions } = problem.training;
  if (isDense || !problem.table || leastPenaltyOf(problem) < LEAST_PENALTY) return false;
  const rowBytes = BYTES.entry * (storedValues + partitions.numRows);
  return rowBytes <= BYTES.cell * space.numFeatures ** 2 && mostPassesOf(problem) >= LEAST_PASSES;
}

/** `shares` are the rows' weights over their sum. */
function factorsOf(
  features: SparseColumn,
  shares: Float64Array,
  { scaling, l2, form }: Omit<RidgeProblem, 'training' | 'table'>,
): Factors {
  const coefficients = new Float64Array(l2.length);
  const shape: NarrowShape = { curvatures: 1, levels: form?.layout.levels };
  const { gram } = new Design(features, scaling, shape).pass(
    { coefficients, gradient: false, gram: 'double' },
    ({ start, count, curvatures }) => curvatures[0].set(shares.subarray(start, start + count)),
  );
  addRidge(l2, coefficients, undefined, gram, form);
  return (form ?? WHOLE).factorise(gram);
}

/** It has its own copy of the rows, since their owner may write to them again. */
function laterFactors({ training, table, ...penalty }: RidgeProblem): () => Factors {
  const { featuresCol, weightCol } = training.columns;
  const rows = table as Table;
  const { size, offsets, indices, values } = vectorsOf(rows, featuresCol) as SparseColumn;
  const copy = { offsets: offsets.slice(), indices: indices.slice(), values: values.slice() };
  const weights = weightCol ? numbersOf(rows, weightCol) : new Float64Array(rows.numRows).fill(1);
  const shares = weights.map((weight) => weight / training.features.weightSum);
  // A closure made here would keep the table and the partitions alive.
  return factorsOf.bind(undefined, { type: 'vector', layout: 'sparse', size, ...copy }, shares, penalty);
}

const lengthOf = (vector: Float64Array): number => Math.sqrt(dot(vector, vector));

/** Undefined if the solution was not reached in time. */
export async function solveByGradients(
  problem: RidgeProblem,
  loss: SquaredLoss,
  options: MinimizeOptions,
): Promise<NormalSolution | undefined> {
  const { scaling, l2 } = problem;
  const precondition = diagonalPreconditioner(l2, 1);
  // No eigenvalue is below the least penalty, so a gradient over that bounds the distance to the solution.
  const slack = ACCURACY * leastPenaltyOf(problem);
  let point: Float64Array = new Float64Array(l2.length);
  const atZero = (await loss(point)).gradient.slice();
  let gradient: Float64Array = atZero;
  let direction: Float64Array = point;
  let lastSlope = Infinity;
  for (let passes = mostPassesOf(problem); lengthOf(gradient) > (slack / 2) * lengthOf(point); passes--) {
    if (passes < 1) return undefined;
    const scaled = precondition(gradient.slice());
    const slope = dot(gradient, scaled);
    direction = plusScaled(scaled, slope / lastSlope, direction);
    // The Hessian's product is a difference of gradients, which keeps its digits only over a long step.
    const stretch = lengthOf(atZero) / lengthOf(direction);
    const far = await loss(scaleBy(direction.slice(), stretch));
    const product = scaleBy(plusScaled(far.gradient, -1, atZero), 1 / stretch);
    const step = -slope / dot(direction, product);
    point = plusScaled(point, step, direction);
    gradient = plusScaled(gradient, step, product);
    lastSlope = slope;
  }
  const end = await loss(point);
  if (!(lengthOf(end.gradient) <= slack * lengthOf(point))) return undefined;
  const { value } = end;
  const rank = scaling.scales.reduce((count, scale) => count + Number(scale > 0), Number(scaling.intercept));
  options.onIteration?.(0, value);
  return {
    point,
    value,
    history: [value],
    iterations: 0,
    converged: true,
    rank,
    laterFactors: laterFactors(problem),
  };
}
