// The common losses of one margin, on kernels. In JavaScript, every worker would have to compile them anew.
import { copyBlock } from '@kindling-ml/compute/internal';
import type { Block, KernelBlock } from './design.ts';

/** A partition's labels and weights, whole. */
export interface Targets {
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
}

export type RowLoss = 'logLoss' | 'squaredLoss' | 'poissonLoss' | 'roundedHingeLoss';

/**
 * A block's weighted loss, as `kernels/losses.ts` defines it. It fills the multipliers and any `curvatures`, and
 * leaves the labels and weights in the first two scratch arrays. The rounded hinge has its duals in the third.
 */
export function blockLoss(
  name: RowLoss,
  block: Block,
  { labels, weights }: Targets,
  curvatures: Float64Array | undefined,
  setting: number = 0,
): number {
  const { start, count, scratch, kernels } = block as KernelBlock;
  const margins = block.margins[0];
  copyBlock(scratch[0], labels, start, start + count);
  if (weights) copyBlock(scratch[1], weights, start, start + count);
  else scratch[1].fill(1);
  if (count % 2 === 1) margins[count] = scratch[0][count] = scratch[1][count] = 0;
  return kernels[name](
    count,
    margins.byteOffset,
    scratch[0].byteOffset,
    scratch[1].byteOffset,
    block.multipliers[0].byteOffset,
    curvatures?.byteOffset ?? 0,
    setting,
    scratch[2]?.byteOffset ?? 0,
  );
}

/** The sum of an array that {@link blockLoss} has filled. */
export function blockTotal(block: Block, values: Float64Array): number {
  return (block as KernelBlock).kernels.total(values.byteOffset, block.count);
}
