import {
  REAL_LABELS,
  checkedLabels,
  checkedWeights,
  vectorsOf,
  type Partition,
  type Task,
} from '@kindling-ml/core';
import { mergeRegressionSums, regressionSums, type RegressionSums } from '@kindling-ml/metrics';
import {
  blockLoss,
  comomentsOf,
  mergeComoments,
  mergeMovements,
  movementOf,
  type Comoments,
  type Movement,
} from '@kindling-ml/optim/design/internal';
import { lossTask, rowsOf, survey, type LossTask, type SurveyTask } from '../fitting/passes.ts';

export { companions } from '@kindling-ml/optim/design/internal';
export { prepare, survey } from '../fitting/passes.ts';
export { productsOfRows, sumColumns, sumRows } from '../fitting/short-tasks.ts';
export { gramOfColumns } from './wide-tasks.ts';

/** The survey of dense rows and a real label, which spares the Gram matrix a pass of its own. */
export const surveyWithProducts: SurveyTask = {
  name: 'surveyWithProducts',
  run(partition, request) {
    if (partition.numRows === 0) return survey.run(partition, request);
    const { featuresCol, labelCol, weightCol } = request;
    const weights = checkedWeights(partition, weightCol);
    checkedLabels(partition, labelCol, REAL_LABELS);
    const storedValues = vectorsOf(partition, featuresCol).values.length;
    return { ...comomentsOf(partition, featuresCol, labelCol, weights), storedValues, classWeights: [] };
  },
  merge: (a, b) => ({
    ...mergeComoments(a as Comoments, b as Comoments),
    storedValues: a.storedValues + b.storedValues,
    classWeights: [],
  }),
};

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
    totals[0] += blockLoss(
      'squaredLoss',
      block,
      rows.targets,
      isCurved ? block.curvatures[0] : undefined,
      centre,
    );
    kept?.set(block.margins[0].subarray(0, block.count), block.start);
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

export const regressionMovement: Task<Float64Array, Movement> = {
  name: 'regressionMovement',
  run(partition, direction) {
    const { design, weights } = rowsOf(partition);
    return movementOf(design, direction, weights, () => 0);
  },
  merge: mergeMovements,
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

function addToEach(values: Float64Array, term: number): Float64Array {
  for (let row = 0; row < values.length; row++) values[row] += term;
  return values;
}

/** Turns predictions into residuals, in place. */
function takeFrom(labels: Float64Array, values: Float64Array): Float64Array {
  for (let row = 0; row < values.length; row++) values[row] = labels[row] - values[row];
  return values;
}

/** The predictions and their sums, from the last pass of a refinement if its final step changed too little to matter. */
function predictionsOf(
  partition: Partition,
  { coefficients, centre }: SummaryRequest,
): { values: Float64Array; sums: RegressionSums } {
  const { design, labels, weights } = rowsOf(partition);
  const kept = partition.state.get(KEPT_MARGINS) as KeptMargins | undefined;
  partition.state.delete(KEPT_MARGINS);
  const values = kept?.margins ?? new Float64Array(labels.length);
  if (kept) {
    const sums = regressionSums(labels, addToEach(values, centre), weights);
    // Scaled features have a mean square of 1, so the coefficients' move is on the residuals' scale.
    const move = coefficients.reduce((sum, x, j) => sum + (x - kept.coefficients[j]) ** 2, 0);
    if (move * sums.weight < NEGLIGIBLE_MOVE ** 2 * sums.squaredError) return { values, sums };
  }
  design.pass({ coefficients, gradient: false }, ({ start, count, margins: [margins] }) => {
    values.set(margins.subarray(0, count), start);
  });
  return { values, sums: regressionSums(labels, addToEach(values, centre), weights) };
}

export const regressionSummary: Task<SummaryRequest, { sums: RegressionSums; residuals: Float64Array[] }> = {
  name: 'regressionSummary',
  run(partition, request) {
    const { values, sums } = predictionsOf(partition, request);
    return { sums, residuals: request.keepsResiduals ? [takeFrom(rowsOf(partition).labels, values)] : [] };
  },
  merge: (a, b) => ({
    sums: mergeRegressionSums(a.sums, b.sums),
    residuals: [...a.residuals, ...b.residuals],
  }),
};
