// A step's length, the next duals and the summary often need the margins at a point that a pass has just visited.
import { copyBlock } from '@kindling-ml/compute/internal';
import { partitionState, type Partition } from '@kindling-ml/core';
import type { Block } from '@kindling-ml/optim/design';
import { rowsOf } from '../fitting/passes.ts';

interface Latest {
  coefficients: Float64Array | undefined;
  readonly margins: Float64Array;
}

function latestOf(table: Partition): Latest {
  return partitionState(table, 'margins', () => ({
    coefficients: undefined,
    margins: new Float64Array(table.numRows),
  }));
}

/** A function that a pass at these coefficients must show every block, before it changes the block's margins. */
export function marginKeeper(table: Partition, coefficients: Float64Array): (block: Block) => void {
  const latest = latestOf(table);
  latest.coefficients = coefficients.slice();
  return ({ start, count, margins }) => copyBlock(latest.margins.subarray(start), margins[0], 0, count);
}

/** Each row's margin, valid until the next pass that keeps them. */
export function marginsAt(table: Partition, coefficients: Float64Array): Float64Array {
  const latest = latestOf(table);
  if (!latest.coefficients?.every((value, j) => value === coefficients[j]))
    rowsOf(table).design.pass({ coefficients, gradient: false }, marginKeeper(table, coefficients));
  return latest.margins;
}
