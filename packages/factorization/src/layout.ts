/** Where the kernel and the solvers keep a machine's coefficients: factors, then linear terms, then the intercept. */
export interface CoefficientLayout {
  readonly numFeatures: number;
  /** The factors per feature, rounded up for the kernel. The extra ones are 0, and no step moves them. */
  readonly width: number;
  readonly linearStart: number;
  readonly interceptAt: number;
  readonly length: number;
}

export function coefficientLayout(numFeatures: number, factorSize: number): CoefficientLayout {
  const width = 4 * Math.ceil(factorSize / 4);
  const linearStart = numFeatures * width;
  const interceptAt = linearStart + numFeatures;
  return { numFeatures, width, linearStart, interceptAt, length: interceptAt + 1 };
}
