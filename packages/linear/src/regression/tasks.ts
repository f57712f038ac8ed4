import type { Partition, Task } from '@kindling-ml/core';
import { mergeRegressionSums, regressionSums, type RegressionSums } from '@kindling-ml/metrics';
import { lossTask, rowsOf, type LossTask } from '../fitting/passes.ts';

export { prepare, survey } from '../fitting/passes.ts';

/** The margin predicts the label less this, so that a large offset costs no digits. */
export interface LabelCentre {
  readonly centre: number;
}

interface SquaredSettings extends LabelCentre {
  /** Leaves the margins on the partition, which may save the summary its pass. */
  readonly keepsMargins: boolean;
}

interface KeptMargins {
  readonly coefficients: Float64Array;
  readonly margins: Float64Array;
}

const KEPT_MARGINS = 'kept margins';
/** Kept margins serve the summary if their coefficients are off by no more than this share of the residuals. */
const NEGLIGIBLE_MOVE = 1e-9;

const squaredLossSums = lossTask<LabelCentre & { readonly kept?: Float64Array }>(
  'squaredLoss',
  (block, rows, { centre, kept }, totals, isCurved) => {
    const { labels, relativeWeights: weights } = rows;
    const { start, count } = block;
    const margins = block.margins[0];
    const multipliers = block.multipliers[0];
    let squares = 0;
    for (let i = 0; i < count; i++) {
      const weight = weights ? weights[start + i] : 1;
      const excess = margins[i] - (labels[start + i] - centre);
      multipliers[i] = weight * excess;
      squares += weight * excess * excess;
      if (isCurved) block.curvatures[0][i] = weight;
    }
    totals[0] += squares / 2;
    kept?.set(margins.subarray(0, count), start);
  },
);

/** Half the squared residual. */
export const squaredLoss: LossTask<SquaredSettings> = {
  ...squaredLossSums,
  run(partition, request) {
    if (!request.settings.keepsMargins) return squaredLossSums.run(partition, request);
    const earlier = partition.state.get(KEPT_MARGINS) as KeptMargins | undefined;
    const margins = earlier?.margins ?? new Float64Array(partition.numRows);
    partition.state.set(KEPT_MARGINS, { coefficients: request.coefficients.slice(), margins });
    return squaredLossSums.run(partition, { ...request, settings: { ...request.settings, kept: margins } });
  },
};

export interface HuberSettings extends LabelCentre {
  readonly epsilon: number;
  readonly scale: number;
}

/** `σ (1 + H(r / σ)) / 2`, where H is Huber's function (Owen, 2007). The scale σ is the last variable. */
export const huberLoss: LossTask<HuberSettings> = lossTask(
  'huberLoss',
  (block, rows, { centre, epsilon, scale }, totals) => {
    const { labels, relativeWeights: weights } = rows;
    const { start, count } = block;
    const margins = block.margins[0];
    const multipliers = block.multipliers[0];
    let loss = 0;
    let slope = 0;
    for (let i = 0; i < count; i++) {
      const weight = weights ? weights[start + i] : 1;
      const excess = margins[i] - (labels[start + i] - centre);
      const clipped = Math.min(Math.max(excess / scale, -epsilon), epsilon);
      const byScale = (1 - clipped * clipped) / 2;
      multipliers[i] = weight * clipped;
      loss += weight * (clipped * excess + scale * byScale);
      slope += weight * byScale;
    }
    totals[0] += loss;
    totals[1] += slope;
  },
  1,
);

interface SummaryRequest extends LabelCentre {
  readonly coefficients: Float64Array;
  readonly keepsResiduals: boolean;
}

/** The predictions, from the last pass of a refinement if its final step changed them too little to matter. */
function predictionsOf(partition: Partition, { coefficients, centre }: SummaryRequest): Float64Array {
  const { design, labels, weights } = rowsOf(partition);
  const kept = partition.state.get(KEPT_MARGINS) as KeptMargins | undefined;
  const values = new Float64Array(labels.length);
  if (kept) {
    let [squares, totalWeight] = [0, 0];
    for (let row = 0; row < values.length; row++) {
      const weight = weights ? weights[row] : 1;
      values[row] = kept.margins[row] + centre;
      squares += weight * (labels[row] - values[row]) ** 2;
      totalWeight += weight;
    }
    // Scaled features have a mean square of 1, so the coefficients' move is on the residuals' scale.
    const move = coefficients.reduce((sum, x, j) => sum + (x - kept.coefficients[j]) ** 2, 0);
    if (move * totalWeight < NEGLIGIBLE_MOVE ** 2 * squares) return values;
  }
  design.pass({ coefficients, gradient: false }, ({ start, count, margins: [margins] }) => {
    for (let i = 0; i < count; i++) values[start + i] = margins[i] + centre;
  });
  return values;
}

export const regressionSummary: Task<SummaryRequest, { sums: RegressionSums; residuals: Float64Array[] }> = {
  name: 'regressionSummary',
  run(partition, request) {
    const { labels, weights } = rowsOf(partition);
    const values = predictionsOf(partition, request);
    const sums = regressionSums(labels, values, weights);
    if (!request.keepsResiduals) return { sums, residuals: [] };
    for (let row = 0; row < values.length; row++) values[row] = labels[row] - values[row];
    return { sums, residuals: [values] };
  },
  merge: (a, b) => ({
    sums: mergeRegressionSums(a.sums, b.sums),
    residuals: [...a.residuals, ...b.residuals],
  }),
};
