import { standardNormalCdf } from '@kindling-ml/metrics/internal';
import type { Block } from '@kindling-ml/optim/design';
import type { KernelBlock } from '@kindling-ml/optim/design/internal';
import type { DistributionName } from './params.ts';

/** Arrays of a block, to be filled with each row's loss and its first two derivatives by `z`. */
export interface LossArrays {
  readonly losses: Float64Array;
  readonly slopes: Float64Array;
  readonly curvatures: Float64Array;
}

/** The loss is minus the log of the density at `z` for an event, and of the survival beyond it for a censored row. */
export type Loss = (block: Block, z: Float64Array, events: Float64Array, out: LossArrays) => void;

const extremeValue: Loss = (block, z, events, { losses, slopes, curvatures }) => {
  const { count, kernels } = block as KernelBlock;
  kernels.extremeValueTerms(
    count,
    z.byteOffset,
    events.byteOffset,
    losses.byteOffset,
    slopes.byteOffset,
    curvatures.byteOffset,
  );
};

const logistic: Loss = (block, z, events, { losses, slopes, curvatures }) => {
  for (let i = 0; i < block.count; i++) slopes[i] = -Math.abs(z[i]);
  block.exp(slopes);
  losses.set(slopes);
  block.log1p(losses);
  for (let i = 0; i < block.count; i++) {
    const odds = slopes[i];
    const larger = 1 / (1 + odds);
    const factor = 1 + events[i];
    losses[i] = factor * (losses[i] + Math.max(z[i], 0)) - events[i] * z[i];
    slopes[i] = factor * (z[i] > 0 ? larger : odds * larger) - events[i];
    curvatures[i] = factor * odds * larger * larger;
  }
};

const HALF_LOG_TWO_PI = Math.log(2 * Math.PI) / 2;
/** From here on, ten terms of Laplace's continued fraction give the hazard to full precision. */
const FAR_TAIL = 20;

const normal: Loss = (block, z, events, { losses, slopes, curvatures }) => {
  for (let i = 0; i < block.count; i++) {
    const densityLoss = (z[i] * z[i]) / 2 + HALF_LOG_TWO_PI;
    if (events[i] === 1) {
      losses[i] = densityLoss;
      slopes[i] = z[i];
      curvatures[i] = 1;
      continue;
    }
    // The hazard less z.
    let excess = 0;
    if (z[i] < FAR_TAIL) {
      const survival = standardNormalCdf(-z[i]);
      losses[i] = -Math.log(survival);
      slopes[i] = Math.exp(-densityLoss) / survival;
      excess = slopes[i] - z[i];
    } else {
      for (let k = 10; k > 0; k--) excess = k / (z[i] + excess);
      slopes[i] = z[i] + excess;
      losses[i] = densityLoss + Math.log(slopes[i]);
    }
    curvatures[i] = slopes[i] * excess;
  }
};

export const LOSSES: Readonly<Record<DistributionName, Loss>> = {
  weibull: extremeValue,
  exponential: extremeValue,
  lognormal: normal,
  loglogistic: logistic,
};
