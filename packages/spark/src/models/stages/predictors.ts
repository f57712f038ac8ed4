// The predictors that are neither linear nor made of trees.
import type { SavedFolder } from '../folder.ts';
import {
  DOUBLES,
  MATRIX,
  VECTOR,
  doubles,
  readMatrix,
  readVector,
  struct,
  writeMatrix,
  writeVector,
} from '../sql-types.ts';
import { cannotExport, withRow, type Codec, type Codecs, type Fields, type KindlingStage } from '../stage.ts';

const bayes: Codec = {
  async read(folder, { modelType }) {
    const { pi, theta, sigma } = await folder.row();
    return {
      state: {
        numClasses: theta.numRows,
        numFeatures: theta.numCols,
        modelType,
        pi: readVector(pi),
        theta: readMatrix(theta),
        sigma: modelType === 'gaussian' ? readMatrix(sigma) : undefined,
      },
    };
  },
  write: ({ algorithm, params, state }) =>
    withRow(algorithm, params, struct({ pi: VECTOR, theta: MATRIX, sigma: MATRIX }), {
      pi: writeVector(state.pi),
      theta: writeMatrix(state.theta),
      sigma: writeMatrix(state.sigma ?? []),
    }),
};

function machine(constants: Fields): Codec {
  return {
    async read(folder) {
      const { intercept, linear, factors } = await folder.row();
      const learned = { intercept, linear: readVector(linear), factors: readMatrix(factors) };
      return { state: { numFeatures: factors.numRows, ...learned, ...constants } };
    },
    write({ algorithm, params, state }) {
      const factors = writeMatrix(state.factors);
      const type = struct({ intercept: 'double', linear: VECTOR, factors: MATRIX });
      const row = { intercept: Number(state.intercept), linear: writeVector(state.linear), factors };
      return withRow(algorithm, { ...params, factorSize: factors.numCols }, type, row);
    },
  };
}

/** The weights with which sigmoid units give what tanh units did, since tanh(z) = 2 sigmoid(2z) − 1. */
function asSigmoid(layers: readonly number[], tanhWeights: readonly number[]): number[] {
  const weights = [...tanhWeights];
  for (let layer = 1, start = 0; layer < layers.length; layer++) {
    const outputs = layers[layer];
    const biases = start + layers[layer - 1] * outputs;
    for (let at = start; layer > 1 && at < biases; at++) {
      weights[biases + ((at - start) % outputs)] -= weights[at];
      weights[at] *= 2;
    }
    for (let at = start; layer < layers.length - 1 && at < biases + outputs; at++) weights[at] *= 2;
    start = biases + outputs;
  }
  return weights;
}

const perceptron: Codec = {
  async read(folder, { layers }) {
    const weights = readVector((await folder.row()).weights);
    return {
      state: { numFeatures: layers[0], numClasses: layers.at(-1), layers, activation: 'sigmoid', weights },
    };
  },
  write({ algorithm, params, state: { layers, activation, weights } }) {
    if (activation !== 'sigmoid' && activation !== 'tanh')
      throw cannotExport(algorithm, `activation "${activation}"`, 'Train it with "sigmoid" or "tanh".');
    const row = {
      weights: writeVector(activation === 'tanh' ? asSigmoid(layers, doubles(weights)) : weights),
    };
    return withRow(algorithm, { ...params, layers }, struct({ weights: VECTOR }), row);
  },
};

const isotonic: Codec = {
  async read(folder, { featureIndex }) {
    const { boundaries, predictions } = await folder.row();
    return { state: { numFeatures: featureIndex + 1, takesLongerVectors: true, boundaries, predictions } };
  },
  write: ({ algorithm, params, state }) =>
    withRow(algorithm, params, struct({ boundaries: DOUBLES, predictions: DOUBLES, isotonic: 'boolean' }), {
      boundaries: doubles(state.boundaries),
      predictions: doubles(state.predictions),
      isotonic: params.isotonic,
    }),
};

export const MLLIB_ISOTONIC: string = 'org.apache.spark.mllib.regression.IsotonicRegressionModel';

/** The older model has a row for each boundary, spread over its part files in no order. */
export async function readMllibIsotonic(folder: SavedFolder): Promise<KindlingStage> {
  const { isotonic } = folder.metadata;
  const sign = isotonic ? 1 : -1;
  const rows = (await folder.rows()).sort(
    (a, b) => a.boundary - b.boundary || sign * (a.prediction - b.prediction),
  );
  const state = {
    numFeatures: 1,
    boundaries: rows.map((row) => row.boundary),
    predictions: rows.map((row) => row.prediction),
  };
  return { algorithm: 'IsotonicRegressionModel', params: { isotonic }, state };
}

export const predictorCodecs: Codecs = {
  NaiveBayesModel: bayes,
  FMClassificationModel: machine({ numClasses: 2 }),
  FMRegressionModel: machine({}),
  MultilayerPerceptronClassificationModel: perceptron,
  IsotonicRegressionModel: isotonic,
};
