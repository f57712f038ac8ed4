import { copyBlock } from '@kindling-ml/compute/internal';
import { addInto, partitionState, type Partition, type Task } from '@kindling-ml/core';
import { classificationSums, mergeClassificationSums, type ClassificationSums } from '@kindling-ml/metrics';
import type { Block } from '@kindling-ml/optim/design';
import { blockLoss } from '@kindling-ml/optim/design/internal';
import { lossTask, preparedSubset, rowsOf, type LossTask, type Rows } from '../fitting/passes.ts';
import { addBends, noBends } from './bends.ts';
import { Duals, MEASURES } from './duals.ts';
import { marginKeeper, marginsAt } from './margins.ts';

export { prepare, survey } from '../fitting/passes.ts';
export { advanceRows, correctRows, predictRows } from './interior-tasks.ts';
export { listTargets, productsOfRows, sumRows } from '../fitting/short-tasks.ts';
export { climb, dropRows, gatherRows } from '../ascent/tasks.ts';

/** The rows that are not held, and the loss of the others, which is `weight + gradient · coefficients`. */
interface WorkingSet {
  readonly rows: Int32Array;
  readonly subset: Partition;
  readonly duals: Float64Array;
  readonly weight: number;
  readonly gradient: Float64Array;
}

const DUALS = 'duals';
const WORKING_SET = 'working set';

function dualsOf(partition: Partition): Duals {
  return partitionState(partition, DUALS, () => new Duals(partition.numRows));
}

function workingSetOf(partition: Partition): WorkingSet | undefined {
  return partition.state.get(WORKING_SET) as WorkingSet | undefined;
}

function gather(values: Float64Array, rows: Int32Array, target: Float64Array): Float64Array {
  for (let i = 0; i < rows.length; i++) target[i] = values[rows[i]];
  return target;
}

/** The hinge loss of all the rows. Its input is the scaled coefficients. */
export const sumHinge: Task<Float64Array, number> = {
  name: 'sumHinge',
  run(partition, coefficients) {
    const { design, labels, relativeWeights: weights } = rowsOf(partition);
    let sum = 0;
    design.pass({ coefficients, gradient: false }, ({ start, count, margins: [margins] }) => {
      for (let i = 0, row = start; i < count; i++, row++)
        sum += (weights ? weights[row] : 1) * Math.max(0, 1 - (2 * labels[row] - 1) * margins[i]);
    });
    return sum;
  },
  merge: (a, b) => a + b,
};

export interface Smoothing {
  /** The range of shortfalls over which the hinge's corner is rounded. */
  readonly width: number;
}

const hingeSums = lossTask<Smoothing & { readonly duals: Float64Array; keep?(block: Block): void }>(
  'smoothedHinge',
  (block, rows, { width, duals, keep }, totals, isCurved) => {
    keep?.(block);
    copyBlock(block.scratch[2], duals, block.start, block.start + block.count);
    const curvatures = isCurved ? block.curvatures[0] : undefined;
    totals[0] += blockLoss('roundedHingeLoss', block, rows.targets, curvatures, width);
  },
);

/** The largest of `αz − width (α − dual)² / 2`: the augmented Lagrangian, which is smooth in the margin. */
export const smoothedHinge: LossTask<Smoothing> = {
  ...hingeSums,
  run(partition, request) {
    const working = workingSetOf(partition);
    const table = working?.subset ?? partition;
    const duals = working?.duals ?? dualsOf(partition).values;
    const keep = (request.stride ?? 1) === 1 ? marginKeeper(table, request.coefficients) : undefined;
    const sums = hingeSums.run(table, { ...request, settings: { ...request.settings, duals, keep } });
    if (!working) return sums;
    const { rows, weight, gradient } = working;
    addInto(sums.gradient, gradient);
    sums.totals[0] += gradient.reduce((sum, slope, j) => sum + slope * request.coefficients[j], weight);
    return { ...sums, curvedRows: partition.numRows * (rows.length > 0 ? sums.curvedRows / rows.length : 1) };
  },
};

/** The bends in the slope of {@link smoothedHinge} along a step. Held rows have none. */
export const tallyBends: Task<Smoothing & Record<'point' | 'direction', Float64Array>, Float64Array> = {
  name: 'tallyBends',
  run(partition, { point, direction, width }) {
    const working = workingSetOf(partition);
    const table = working?.subset ?? partition;
    const rows = rowsOf(table);
    const footing = {
      margins: marginsAt(table, point),
      duals: working?.duals ?? dualsOf(partition).values,
      width,
    };
    const bends = noBends();
    rows.design.pass({ coefficients: direction, gradient: false }, (block) =>
      addBends(block, rows, footing, bends),
    );
    return bends;
  },
  merge: addInto,
};

/** The sums that `MEASURES` names, over all rows, with the duals that are best at these coefficients. */
export const proposeDuals: Task<Smoothing & { readonly coefficients: Float64Array }, Float64Array> = {
  name: 'proposeDuals',
  run(partition, { coefficients, width }) {
    const [rows, duals] = [rowsOf(partition), dualsOf(partition)];
    const sums = new Float64Array(Object.keys(MEASURES).length);
    duals.measure(marginsAt(partition, coefficients), rows, width, sums);
    return sums;
  },
  merge: addInto,
};

/** Takes the proposed duals, and counts the rows within a reach of the corner. */
export const acceptDuals: Task<number, number> = {
  name: 'acceptDuals',
  run(partition, reach) {
    const [duals, working] = [dualsOf(partition), workingSetOf(partition)];
    duals.accept();
    if (working) gather(duals.values, working.rows, working.duals);
    return duals.near(reach);
  },
  merge: (a, b) => a + b,
};

/** Fills a block's multipliers for its held rows alone, and returns the weight of those whose dual is 1. */
function pullOfHeld(
  { start, count, multipliers: [multipliers] }: Block,
  rows: Rows,
  { values, free }: Duals,
): number {
  const { labels, relativeWeights: weights } = rows;
  let total = 0;
  for (let i = 0, row = start; i < count; i++, row++) {
    const pull = (weights ? weights[row] : 1) * values[row] * (1 - free[row]);
    multipliers[i] = (1 - 2 * labels[row]) * pull;
    total += pull;
  }
  return total;
}

/** Holds the rows that are beyond `reach` of the corner, so that passes skip them. Without a reach, it frees all. */
export const holdRows: Task<{ readonly reach?: number; readonly variables: number }, null> = {
  name: 'holdRows',
  run(partition, { reach, variables }) {
    const [all, duals] = [rowsOf(partition), dualsOf(partition)];
    partition.state.delete(WORKING_SET);
    duals.free.fill(Number(reach === undefined));
    if (reach === undefined) return null;
    const listed = new Int32Array(partition.numRows);
    const rows = listed.subarray(0, duals.near(reach, listed));
    for (let i = 0; i < rows.length; i++) duals.free[rows[i]] = 1;
    let weight = 0;
    const { gradient } = all.design.pass({ coefficients: new Float64Array(variables) }, (block) => {
      weight += pullOfHeld(block, all, duals);
    });
    const subset = preparedSubset(partition, rows);
    const working = {
      rows,
      subset,
      duals: gather(duals.values, rows, new Float64Array(rows.length)),
      weight,
      gradient,
    };
    partition.state.set(WORKING_SET, working satisfies WorkingSet);
    return null;
  },
  merge: () => null,
};

/** Lets the method of multipliers begin afresh. */
export const dropDuals: Task<null, null> = {
  name: 'dropDuals',
  run: ({ state }) => (state.delete(DUALS), state.delete(WORKING_SET), null),
  merge: () => null,
};

function classify(scores: Float64Array, threshold: number, predictions: Uint8Array): void {
  for (let row = 0; row < scores.length; row++) predictions[row] = +(scores[row] > threshold);
}

export const svcSummary: Task<
  { coefficients: Float64Array; threshold: number; bounded: boolean },
  ClassificationSums
> = {
  name: 'svcSummary',
  run(partition, { coefficients, threshold, bounded }) {
    const scores = marginsAt(partition, coefficients);
    const predictions = new Uint8Array(partition.numRows);
    classify(scores, threshold, predictions);
    return classificationSums({ ...rowsOf(partition), predictions, scores }, bounded);
  },
  merge: mergeClassificationSums,
};
