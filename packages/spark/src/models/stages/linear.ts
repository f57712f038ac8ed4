import { MATRIX, VECTOR, readMatrix, readVector, struct, writeMatrix, writeVector } from '../sql-types.ts';
import { cannotExport, refuseOutputs, withRow, type Codec, type Codecs, type Fields } from '../stage.ts';

/** A model whose data is coefficients, and then the single numbers named. */
function plane(numbers: readonly string[], constants: Fields = {}): Codec {
  const type = struct({
    coefficients: VECTOR,
    ...Object.fromEntries(numbers.map((name) => [name, 'double' as const])),
  });
  const numbersOf = (from: Fields): Fields =>
    Object.fromEntries(numbers.map((name) => [name, Number(from[name])]));
  return {
    async read(folder) {
      const row = await folder.row();
      const coefficients = readVector(row.coefficients);
      return { state: { numFeatures: coefficients.length, coefficients, ...numbersOf(row), ...constants } };
    },
    write: ({ algorithm, params, state }) =>
      withRow(algorithm, params, type, {
        coefficients: writeVector(state.coefficients),
        ...numbersOf(state),
      }),
  };
}

const generalized: Codec = {
  async read(folder, params, open) {
    // Spark ignores the params of the other families, where Kindling refuses them.
    const ignored =
      params.family?.toLowerCase() === 'tweedie'
        ? { link: undefined }
        : { variancePower: undefined, linkPower: undefined };
    return { ...(await plane(['intercept']).read(folder, params, open)), params: { ...params, ...ignored } };
  },
  write(stage, surroundings) {
    refuseOutputs(stage, 'residualsType');
    return plane(['intercept']).write(stage, surroundings);
  },
};

const survival: Codec = {
  ...plane(['intercept', 'scale']),
  write(stage, surroundings) {
    const { distribution, offsetCol } = stage.params;
    // The exponential distribution is the Weibull with a scale of 1.
    if (distribution !== 'weibull' && distribution !== 'exponential')
      throw cannotExport(stage.algorithm, `distribution "${distribution}"`, 'Train it with "weibull".');
    if (offsetCol)
      throw cannotExport(
        stage.algorithm,
        'offsetCol in that model',
        'Train it with the column as a feature.',
      );
    refuseOutputs(stage, 'survivalCol');
    return plane(['intercept', 'scale']).write(stage, surroundings);
  },
};

const LOGISTIC = struct({
  numClasses: 'integer',
  numFeatures: 'integer',
  interceptVector: VECTOR,
  coefficientMatrix: MATRIX,
  isMultinomial: 'boolean',
});

const logistic: Codec = {
  async read(folder, params) {
    const { numClasses, numFeatures, interceptVector, coefficientMatrix } = await folder.row();
    return {
      params: numClasses > 2 ? { ...params, threshold: undefined } : params,
      state: {
        // A binomial fit to rows that were all of class 0 still scores two classes.
        numClasses: coefficientMatrix.numRows === 1 && params.family !== 'multinomial' ? 2 : numClasses,
        numFeatures,
        interceptVector: readVector(interceptVector),
        coefficientMatrix: readMatrix(coefficientMatrix),
      },
    };
  },
  write: ({ algorithm, params, state }) =>
    // Spark requires the two to agree if both are set.
    withRow(algorithm, params.thresholds ? { ...params, threshold: undefined } : params, LOGISTIC, {
      ...state,
      interceptVector: writeVector(state.interceptVector),
      coefficientMatrix: writeMatrix(state.coefficientMatrix),
      isMultinomial: state.interceptVector.length === state.numClasses,
    }),
};

export const linearCodecs: Codecs = {
  LinearRegressionModel: plane(['intercept', 'scale']),
  LinearSVCModel: plane(['intercept'], { numClasses: 2 }),
  GeneralizedLinearRegressionModel: generalized,
  AFTSurvivalRegressionModel: survival,
  LogisticRegressionModel: logistic,
};
