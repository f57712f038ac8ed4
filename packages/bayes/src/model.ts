import {
  DenseVector,
  KindlingError,
  Matrix,
  ProbabilisticClassificationModel,
  checkFeatures,
  restoreClassSpace,
  restoreFeatureSpace,
  rowNumber,
  type ClassifierState,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { formatTable, quote, softmaxRows } from '@kindling-ml/core/internal';
import { checkDomain } from './check-features.ts';
import { naiveBayesParams, type ModelType, type NaiveBayesParams } from './params.ts';
import { LEAST_VARIANCE, scorerFor, type Estimates, type Scorer } from './scoring.ts';

const MOST_CLASSES_SHOWN = 30;
const FEATURES_SHOWN = 5;

export type NaiveBayesState = ClassifierState & Estimates & { readonly modelType: ModelType };

/** Each class's prior, and the distribution of each feature within it. */
export class NaiveBayesModel extends ProbabilisticClassificationModel<NaiveBayesParams, NaiveBayesState> {
  static readonly definition: StageDefinition = {
    name: 'NaiveBayesModel',
    summary: "Each class's prior, and the distribution of each feature within it.",
    task: 'classification',
    params: naiveBayesParams,
  };

  protected override readonly featureCheck = 'propagate';
  #scorer: Scorer | undefined;

  constructor(params: ParamInput<NaiveBayesParams>, state: NaiveBayesState) {
    super(params, state);
    if (this.params.modelType !== state.modelType)
      this.refuseParams(`modelType was "${state.modelType}" in training. To change it, fit again.`);
  }

  static restoreState(saved: SavedState): NaiveBayesState {
    const space = { ...restoreFeatureSpace(saved), ...restoreClassSpace(saved) };
    const shape = { numRows: space.numClasses, numCols: space.numFeatures };
    const modelType = saved.string('modelType', naiveBayesParams.modelType.choices) as ModelType;
    const pi = saved.numbers('pi', { length: space.numClasses, max: 0, nonFinite: true });
    saved.check(pi.some(Number.isFinite) && !pi.includes(NaN), 'pi does not hold the logs of probabilities');
    if (modelType === 'gaussian') {
      const sigma = saved.matrix('sigma', { ...shape, min: LEAST_VARIANCE });
      return { ...space, modelType, pi, theta: saved.matrix('theta', shape), sigma };
    }
    const sign = modelType === 'complement' ? { min: 0 } : { max: 0 };
    const theta = saved.matrix('theta', { ...shape, ...sign, nonFinite: true });
    saved.check(!theta.values.includes(NaN), 'theta holds NaN');
    return { ...space, modelType, pi, theta };
  }

  /** The log of each class's prior probability: -Infinity for a class that no training row had. */
  get pi(): DenseVector {
    return new DenseVector(this.state.pi);
  }

  /** For each class and feature: the log of its probability, or for the gaussian model its mean. */
  get theta(): Matrix {
    return this.state.theta;
  }

  /** For each class and feature of the gaussian model, its variance. The others have an empty matrix. */
  get sigma(): Matrix {
    return this.state.sigma ?? Matrix.fromRows([]);
  }

  override describe(): string {
    const { numClasses, numFeatures, modelType, pi } = this.state;
    const rows = Array.from(pi.subarray(0, MOST_CLASSES_SHOWN), (prior, label) => [
      this.classNames?.[label] ?? String(label),
      Math.exp(prior),
      prior === -Infinity ? '(no training rows)' : this.#tellingFeatures(label).join(', '),
    ]);
    return [
      `${this.algorithm} (${modelType}): ${numClasses} classes, ${numFeatures} features`,
      '',
      formatTable(['class', 'prior', 'higher than in other classes'], rows),
      ...(numClasses > rows.length ? [`and ${numClasses - rows.length} more classes`] : []),
    ].join('\n');
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array, rows: Table): void {
    const { featuresCol, modelType } = this.params;
    // Complement scores are normalised, which would hide an infinite feature.
    if (modelType === 'complement') checkFeatures(rows, featuresCol, features);
    this.#scorer ??= scorerFor(this.state, modelType);
    this.#scorer(features, raw);
    checkDomain(rows, featuresCol, features, modelType);

    const { numClasses } = this;
    for (let row = 0; row < rows.numRows; row++) {
      let label = 0;
      while (label < numClasses && raw[row * numClasses + label] === -Infinity) label++;
      if (label < numClasses) continue;
      checkFeatures(rows, featuresCol, features);
      const advice =
        this.params.smoothing === 0 ? 'Train with smoothing above 0.' : "Check the row's values.";
      throw new KindlingError(
        'INVALID_FEATURE',
        `Column ${quote(featuresCol)} in row ${rowNumber(rows, row)} has a probability of 0 in every class. ${advice}`,
      );
    }
  }

  protected toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    softmaxRows(raw, this.numClasses, probabilities);
  }

  /** The features whose `theta` most exceeds its mean over the classes; in deviations, for the gaussian model. */
  #tellingFeatures(label: number): string[] {
    const { pi, theta, sigma, numFeatures } = this.state;
    const present = [...pi.keys()].filter((other) => pi[other] > -Infinity);
    const leads = Array.from({ length: numFeatures }, (_, j) => {
      const mean = ({ values }: Matrix): number =>
        present.reduce((sum, other) => sum + values[other * numFeatures + j], 0) / present.length;
      return (theta.values[label * numFeatures + j] - mean(theta)) / (sigma ? Math.sqrt(mean(sigma)) : 1);
    });
    return [...leads.keys()]
      .filter((j) => leads[j] > 0)
      .sort((a, b) => leads[b] - leads[a])
      .slice(0, FEATURES_SHOWN)
      .map((j) => this.featureName(j));
  }
}
