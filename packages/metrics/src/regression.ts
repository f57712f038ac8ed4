/** What every regression metric follows from. Sums of squares are centred, so a large mean costs no digits. */
export interface RegressionSums {
  /** Rows, those of zero weight included. */
  readonly count: number;
  readonly weight: number;
  /** Σ w² */
  readonly squaredWeight: number;
  readonly labelMean: number;
  /** Σ w (label − labelMean)² */
  readonly labelSquares: number;
  /** The weighted mean of label − prediction. */
  readonly residualMean: number;
  /** Σ w (prediction − its mean)² */
  readonly predictionSquares: number;
  /** Σ w (label − prediction)² */
  readonly squaredError: number;
  /** Σ w |label − prediction| */
  readonly absoluteError: number;
  /** The least and greatest of √w (label − prediction): Spark's `devianceResiduals`. */
  readonly leastResidual: number;
  readonly greatestResidual: number;
}

/** Under the names that Spark's regression summary gives them. */
export interface RegressionMetrics {
  readonly meanSquaredError: number;
  readonly rootMeanSquaredError: number;
  readonly meanAbsoluteError: number;
  /** Not finite when the label is constant, as in Spark. */
  readonly r2: number;
  /** The weighted mean of (prediction − mean label)². */
  readonly explainedVariance: number;
}

/** Rows go in short runs, so that V8 has seen the end of each loop by the time that it compiles it. */
const RUN_ROWS = 512;

/** Adds rows to `Σw`, `Σw²`, `Σ w (label − origin)` and `Σ w residual`. */
function addMeans(
  labels: Float64Array,
  predictions: Float64Array,
  weights: Float64Array | undefined,
  start: number,
  origin: number,
  sums: Float64Array,
): void {
  let weight = sums[0];
  let squaredWeight = sums[1];
  let labelSum = sums[2];
  let residualSum = sums[3];
  for (let row = start, end = Math.min(start + RUN_ROWS, labels.length); row < end; row++) {
    const w = weights ? weights[row] : 1;
    weight += w;
    squaredWeight += w * w;
    labelSum += w * (labels[row] - origin);
    residualSum += w * (labels[row] - predictions[row]);
  }
  sums.set([weight, squaredWeight, labelSum, residualSum]);
}

/** Adds rows to the last six members of {@link RegressionSums}, in their order. */
function addSpreads(
  labels: Float64Array,
  predictions: Float64Array,
  weights: Float64Array | undefined,
  start: number,
  labelMean: number,
  residualMean: number,
  sums: Float64Array,
): void {
  let labelSquares = sums[0];
  let predictionSquares = sums[1];
  let squaredError = sums[2];
  let absoluteError = sums[3];
  let least = sums[4];
  let greatest = sums[5];
  for (let row = start, end = Math.min(start + RUN_ROWS, labels.length); row < end; row++) {
    const w = weights ? weights[row] : 1;
    const residual = labels[row] - predictions[row];
    const labelDeviation = labels[row] - labelMean;
    const predictionDeviation = predictions[row] - labelMean + residualMean;
    labelSquares += w * labelDeviation * labelDeviation;
    predictionSquares += w * predictionDeviation * predictionDeviation;
    squaredError += w * residual * residual;
    absoluteError += w * Math.abs(residual);
    const scaled = weights ? Math.sqrt(w) * residual : residual;
    if (scaled < least) least = scaled;
    if (scaled > greatest) greatest = scaled;
  }
  sums.set([labelSquares, predictionSquares, squaredError, absoluteError, least, greatest]);
}

/** Sums one run of rows, whose values are already checked. */
export function regressionSums(
  labels: Float64Array,
  predictions: Float64Array,
  weights?: Float64Array,
): RegressionSums {
  const count = labels.length;
  // Measuring from a label that counts keeps the mean's digits, and makes a constant label's spread exactly 0.
  const origin = labels[weights ? weights.findIndex((w) => w > 0) : 0] ?? 0;
  const means = new Float64Array(4);
  for (let start = 0; start < count; start += RUN_ROWS)
    addMeans(labels, predictions, weights, start, origin, means);
  const [weight, squaredWeight, labelSum, residualSum] = means;
  const labelMean = origin + labelSum / (weight || 1);
  const residualMean = residualSum / (weight || 1);
  const spreads = Float64Array.of(0, 0, 0, 0, Infinity, -Infinity);
  for (let start = 0; start < count; start += RUN_ROWS)
    addSpreads(labels, predictions, weights, start, labelMean, residualMean, spreads);
  const [labelSquares, predictionSquares, squaredError, absoluteError, leastResidual, greatestResidual] =
    spreads;
  return {
    count,
    weight,
    squaredWeight,
    labelMean,
    labelSquares,
    residualMean,
    predictionSquares,
    squaredError,
    absoluteError,
    leastResidual,
    greatestResidual,
  };
}

/** Joins two sums, by Chan, Golub and LeVeque's update of centred moments. */
export function mergeRegressionSums(a: RegressionSums, b: RegressionSums): RegressionSums {
  const weight = a.weight + b.weight;
  const share = b.weight / (weight || 1);
  const labelGap = b.labelMean - a.labelMean;
  const residualGap = b.residualMean - a.residualMean;
  return {
    count: a.count + b.count,
    weight,
    squaredWeight: a.squaredWeight + b.squaredWeight,
    labelMean: a.labelMean + share * labelGap,
    labelSquares: a.labelSquares + b.labelSquares + a.weight * share * labelGap ** 2,
    residualMean: a.residualMean + share * residualGap,
    predictionSquares:
      a.predictionSquares + b.predictionSquares + a.weight * share * (labelGap - residualGap) ** 2,
    squaredError: a.squaredError + b.squaredError,
    absoluteError: a.absoluteError + b.absoluteError,
    leastResidual: Math.min(a.leastResidual, b.leastResidual),
    greatestResidual: Math.max(a.greatestResidual, b.greatestResidual),
  };
}

/**
 * Spark's total sum of squares: the label's unbiased variance times (W − 1), which without weights is the plain
 * sum. That has no meaning where the weights add up to 1 or less, so there the plain sum stands.
 */
function totalSquaresOf({ weight, squaredWeight, labelSquares }: RegressionSums): number {
  const divisor = weight - squaredWeight / weight;
  return weight > 1 + 1e-6 && divisor > 0 ? labelSquares * ((weight - 1) / divisor) : labelSquares;
}

/** With `throughOrigin`, r² compares the model with predicting 0 instead of the mean. */
export function regressionMetrics(sums: RegressionSums, throughOrigin: boolean = false): RegressionMetrics {
  const { weight, squaredError } = sums;
  const totalSquares = throughOrigin
    ? sums.labelSquares + weight * sums.labelMean ** 2
    : totalSquaresOf(sums);
  return {
    meanSquaredError: squaredError / weight,
    rootMeanSquaredError: Math.sqrt(squaredError / weight),
    meanAbsoluteError: sums.absoluteError / weight,
    r2: 1 - squaredError / totalSquares,
    explainedVariance: sums.predictionSquares / weight + sums.residualMean ** 2,
  };
}
