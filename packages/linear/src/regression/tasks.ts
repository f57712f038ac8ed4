import type { Task } from '@kindling-ml/core';
import { mergeRegressionSums, regressionSums, type RegressionSums } from '@kindling-ml/metrics';
import { lossTask, rowsOf, type LossTask } from '../fitting/passes.ts';

export { prepare, survey } from '../fitting/passes.ts';

/** The margin predicts the label less this, so that a large offset costs no digits. */
export interface LabelCentre {
  readonly centre: number;
}

/** Half the squared residual. */
export const squaredLoss: LossTask<LabelCentre> = lossTask(
  'squaredLoss',
  (block, rows, { centre }, totals, isCurved) => {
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
  },
);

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

export const regressionSummary: Task<SummaryRequest, { sums: RegressionSums; residuals: Float64Array[] }> = {
  name: 'regressionSummary',
  run(partition, { coefficients, centre, keepsResiduals }) {
    const { design, labels, weights } = rowsOf(partition);
    const values = new Float64Array(labels.length);
    design.pass({ coefficients, gradient: false }, ({ start, count, margins: [margins] }) => {
      for (let i = 0; i < count; i++) values[start + i] = margins[i] + centre;
    });
    const sums = regressionSums(labels, values, weights);
    if (!keepsResiduals) return { sums, residuals: [] };
    for (let row = 0; row < values.length; row++) values[row] = labels[row] - values[row];
    return { sums, residuals: [values] };
  },
  merge: (a, b) => ({
    sums: mergeRegressionSums(a.sums, b.sums),
    residuals: [...a.residuals, ...b.residuals],
  }),
};
