import { DenseVector, Matrix, type PredictionModel, type VectorColumn } from '@kindling-ml/core';

/** The coefficients of one linear score. */
export interface LinearTerms {
  readonly estimates: Float64Array;
  readonly intercept: number;
  /** The class that the score favours. Absent in a regression. */
  readonly label?: number;
  /** By feature, where the fit gives them. */
  readonly intervals?: readonly (readonly [lower: number, upper: number])[];
  readonly pValues?: readonly number[];
}

/** What linear models have in common, by Spark's names, so that a plugin's are read too. */
interface Linear {
  readonly coefficients?: unknown;
  readonly intercept?: number;
  readonly coefficientMatrix?: unknown;
  readonly interceptVector?: DenseVector;
  readonly models?: readonly PredictionModel[];
  readonly numClasses?: number;
  readonly hasSummary?: boolean;
  readonly summary?: {
    readonly hasStandardErrors?: boolean;
    readonly confidenceIntervals?: LinearTerms['intervals'];
    readonly pValues?: readonly number[];
  };
}

/** A model's linear scores: one, or one for each class. None if it is not linear. */
export function linearTermsOf(predictor: PredictionModel): LinearTerms[] {
  const model = predictor as Linear;
  if (model.models)
    return model.models.flatMap((each, label) =>
      linearTermsOf(each)
        .slice(-1)
        .map((terms) => ({ ...terms, label })),
    );
  const { coefficientMatrix: matrix, interceptVector } = model;
  if (matrix instanceof Matrix && interceptVector) {
    return Array.from(interceptVector.values, (intercept, row) => ({
      estimates: matrix.row(row).values,
      intercept,
      label: interceptVector.size === 1 ? 1 : row,
    }));
  }
  if (!(model.coefficients instanceof DenseVector)) return [];
  const tests = model.hasSummary && model.summary?.hasStandardErrors !== false ? model.summary : undefined;
  return [
    {
      estimates: model.coefficients.values,
      intercept: model.intercept ?? 0,
      label: model.numClasses ? 1 : undefined,
      intervals: tests?.confidenceIntervals,
      pValues: tests?.pValues,
    },
  ];
}

/** Visits the stored values of a column of vectors. */
export function forEachValue(
  vectors: VectorColumn,
  numRows: number,
  visit: (row: number, index: number, value: number) => void,
): void {
  const { size, values } = vectors;
  for (let row = 0; row < numRows; row++) {
    if (vectors.layout === 'dense') for (let j = 0; j < size; j++) visit(row, j, values[row * size + j]);
    else
      for (let k = vectors.offsets[row]; k < vectors.offsets[row + 1]; k++)
        visit(row, vectors.indices[k], values[k]);
  }
}

/** The standard deviation of each entry, over these rows. It is 0 for an entry with gaps. */
export function spreadsOf(vectors: VectorColumn, numRows: number): Float64Array {
  const [means, squares, stored] = [0, 1, 2].map(() => new Float64Array(vectors.size));
  forEachValue(vectors, numRows, (_, j, value) => (means[j] += value / numRows));
  forEachValue(vectors, numRows, (_, j, value) => {
    squares[j] += (value - means[j]) ** 2;
    stored[j]++;
  });
  return squares.map((sum, j) => Math.sqrt((sum + (numRows - stored[j]) * means[j] ** 2) / numRows) || 0);
}
