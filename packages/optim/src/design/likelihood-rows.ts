import {
  addInto,
  partitionState,
  vectorsOf,
  type Partition,
  type SparseColumn,
  type Table,
} from '@kindling-ml/core';
import { Design, type DesignShape, type NarrowShape } from './design.ts';
import type { Levels } from './levels.ts';
import { momentsOf, type Moments } from './moments.ts';
import type { Scaling } from './scaling.ts';

/** A linear predictor's columns. A scaling of no features makes it the intercept alone. */
export interface Predictor {
  readonly featuresCol: string;
  readonly scaling: Scaling;
  /** Whether any pass will ask for a Hessian. */
  readonly hasHessian: boolean;
  /** Set if it is stored narrow. */
  readonly levels?: Levels;
}

/** What one pass over the rows is asked for. */
export interface LikelihoodPass {
  readonly point: Float64Array;
  /** The pass reads one row in this many. */
  readonly stride: number;
  readonly wantsHessian: boolean;
  /** The Hessian may come from rows rounded to 16 bits. */
  readonly isRounded?: boolean;
  /** The point may be the answer, so the Hessian must be the one that gives standard errors. */
  readonly isFinal: boolean;
}

/** A negative log-likelihood, up to a constant, and its derivatives. */
export interface LikelihoodSums {
  readonly value: number;
  readonly gradient: Float64Array;
  /** Empty unless it was asked for. */
  readonly hessian: Float64Array;
  /** The sum of the rows' curvatures, which are the working weights. */
  readonly weight: number;
}

export function mergeLikelihoodSums(a: LikelihoodSums, b: LikelihoodSums): LikelihoodSums {
  return {
    value: a.value + b.value,
    gradient: addInto(a.gradient, b.gradient),
    hessian: addInto(a.hessian, b.hessian),
    weight: a.weight + b.weight,
  };
}

/** As `momentsOf`, but the vectors may have length 0. `labels` are the moments of any other column. */
export function featureMomentsOf(
  table: Table,
  featuresCol: string,
  weights: Float64Array | undefined,
  labels: Moments,
): Moments {
  if (vectorsOf(table, featuresCol).size > 0) return momentsOf(table, featuresCol, weights);
  return { ...labels, means: new Float64Array(0), squares: new Float64Array(0) };
}

function noFeatures(numRows: number): SparseColumn {
  const [offsets, indices, values] = [new Int32Array(numRows + 1), new Int32Array(0), new Float64Array(0)];
  return { type: 'vector', layout: 'sparse', size: 0, offsets, indices, values };
}

/** The partition's design matrix for a predictor, made on first use. */
export function designFor(partition: Partition, predictor: Predictor, shape: DesignShape = {}): Design {
  const { featuresCol, scaling, hasHessian, levels } = predictor;
  const size = scaling.scales.length;
  return partitionState(partition, `design ${size} ${scaling.intercept} ${hasHessian}`, () => {
    const features = size > 0 ? vectorsOf(partition, featuresCol) : noFeatures(partition.numRows);
    const withGram: NarrowShape = { ...shape, curvatures: Number(hasHessian), levels };
    return new Design(features, scaling, withGram);
  });
}

/** How far a change of the coefficients moves the rows' linear predictors. */
export interface Movement {
  /** The least among rows that lose by going down, and the greatest among those that lose by going up. */
  readonly least: number;
  readonly greatest: number;
  /** The least and the greatest among all. */
  readonly lowest: number;
  readonly highest: number;
  /** The weighted sum of the squared moves, and the sum of the weights. */
  readonly squares: number;
  readonly weight: number;
}

/** `sideOf` is 1 for a row that always gains by going up, −1 by going down, 0 for one with a best place. */
export function movementOf(
  design: Design,
  direction: Float64Array,
  weights: Float64Array | undefined,
  sideOf: (row: number) => number,
): Movement {
  let [least, greatest, lowest, highest] = [Infinity, -Infinity, Infinity, -Infinity];
  let [squares, weight] = [0, 0];
  design.pass({ coefficients: direction, gradient: false }, ({ start, count, margins: [moves] }) => {
    for (let i = 0; i < count; i++) {
      const own = weights ? weights[start + i] : 1;
      if (own === 0) continue;
      squares += own * moves[i] * moves[i];
      weight += own;
      const side = sideOf(start + i);
      if (side >= 0) least = Math.min(least, moves[i]);
      if (side <= 0) greatest = Math.max(greatest, moves[i]);
      lowest = Math.min(lowest, moves[i]);
      highest = Math.max(highest, moves[i]);
    }
  });
  return { least, greatest, lowest, highest, squares, weight };
}

export function mergeMovements(a: Movement, b: Movement): Movement {
  return {
    least: Math.min(a.least, b.least),
    greatest: Math.max(a.greatest, b.greatest),
    lowest: Math.min(a.lowest, b.lowest),
    highest: Math.max(a.highest, b.highest),
    squares: a.squares + b.squares,
    weight: a.weight + b.weight,
  };
}
