// The common losses, on kernels. In JavaScript, every worker would have to compile them anew.
import { copyBlock } from '@kindling-ml/compute/internal';
import type { Block, KernelBlock } from './design.ts';

/** A partition's labels and weights, whole. */
export interface Targets {
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
}

export type RowLoss =
  'gammaLoss' | 'logLoss' | 'squaredLoss' | 'poissonLoss' | 'roundedHingeLoss' | 'tweedieLoss';

/** Copies a block's labels and weights to its first two scratch arrays. After an odd count comes a row of zeros. */
export function loadTargets({ start, count, margins, scratch }: Block, { labels, weights }: Targets): void {
  copyBlock(scratch[0], labels, start, start + count);
  if (weights) copyBlock(scratch[1], weights, start, start + count);
  else scratch[1].fill(1);
  if (count % 2 === 1) margins[0][count] = scratch[0][count] = scratch[1][count] = 0;
}

/**
 * A block's weighted loss, as its kernel defines it. It fills the multipliers and any `curvatures`, and
 * leaves the labels and weights in the first two scratch arrays. The rounded hinge has its duals in the third.
 * Tweedie's fills no curvatures, and leaves in those two what they follow from.
 */
export function blockLoss(
  name: RowLoss,
  block: Block,
  targets: Targets,
  curvatures: Float64Array | undefined,
  setting: number = 0,
): number {
  const { count, scratch, kernels } = block as KernelBlock;
  loadTargets(block, targets);
  return kernels[name](
    count,
    block.margins[0].byteOffset,
    scratch[0].byteOffset,
    scratch[1].byteOffset,
    block.multipliers[0].byteOffset,
    curvatures?.byteOffset ?? 0,
    setting,
    scratch[2]?.byteOffset ?? 0,
  );
}

/** The same for a softmax of the margins, which become its probabilities. It needs four scratch arrays. */
export function blockSoftmaxLoss(block: Block, targets: Targets): number {
  const { count, margins, multipliers, scratch, kernels, classBytes } = block as KernelBlock;
  loadTargets(block, targets);
  const addresses = [margins[0], scratch[0], scratch[1], multipliers[0], scratch[2]].map(
    (own) => own.byteOffset,
  );
  return kernels.softmaxLoss(count, margins.length, classBytes, ...addresses);
}

/** The sum of an array that {@link blockLoss} has filled. */
export function blockTotal(block: Block, values: Float64Array): number {
  return (block as KernelBlock).kernels.total(values.byteOffset, block.count);
}
