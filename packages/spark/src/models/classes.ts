/** A class that both sides have. */
export interface SparkClass {
  /** Its package under `org.apache.spark.ml`, with a final dot. */
  readonly home: string;
  /** The params that both sides have. Spark refuses a file with any that it does not know. */
  readonly params: readonly string[];
  /** Where Kindling accepts more words than Spark: those of Spark. */
  readonly choices?: Readonly<Record<string, readonly string[]>>;
  /** For a model: the estimator that fits it. */
  readonly estimator?: string;
}

const PREDICTOR = 'featuresCol labelCol predictionCol';
const CLASSIFIER = `${PREDICTOR} rawPredictionCol`;
const PROBABILISTIC = `${CLASSIFIER} probabilityCol thresholds`;
const ITERATIVE = 'maxIter tol fitIntercept';
const PENALISED = `${ITERATIVE} weightCol regParam`;
const MACHINE = `${PENALISED} factorSize fitLinear miniBatchFraction initStd stepSize solver seed`;
const TREE =
  'weightCol leafCol maxDepth maxBins minInstancesPerNode minWeightFractionPerNode minInfoGain seed impurity';
const FOREST = `${TREE} subsamplingRate featureSubsetStrategy numTrees bootstrap`;
const BOOSTED = `${TREE} subsamplingRate featureSubsetStrategy maxIter stepSize lossType validationIndicatorCol validationTol`;
const BOUNDS =
  'lowerBoundsOnCoefficients upperBoundsOnCoefficients lowerBoundsOnIntercepts upperBoundsOnIntercepts';
const COLUMN = 'inputCol outputCol';
const COLUMNS = `${COLUMN} inputCols outputCols`;

/** By package, each class that needs fitting, and its params. */
const ESTIMATORS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  'classification.': {
    LogisticRegression: `${PROBABILISTIC} ${PENALISED} ${BOUNDS} elasticNetParam standardization family threshold`,
    LinearSVC: `${CLASSIFIER} ${PENALISED} standardization threshold`,
    NaiveBayes: `${PROBABILISTIC} weightCol modelType smoothing`,
    MultilayerPerceptronClassifier: `${PROBABILISTIC} layers solver maxIter tol stepSize blockSize seed initialWeights`,
    FMClassifier: `${PROBABILISTIC} ${MACHINE}`,
    DecisionTreeClassifier: `${PROBABILISTIC} ${TREE}`,
    RandomForestClassifier: `${PROBABILISTIC} ${FOREST}`,
    GBTClassifier: `${PROBABILISTIC} ${BOOSTED}`,
    OneVsRest: `${CLASSIFIER} weightCol`,
  },
  'regression.': {
    LinearRegression: `${PREDICTOR} ${PENALISED} elasticNetParam standardization solver loss epsilon`,
    GeneralizedLinearRegression: `${PREDICTOR} ${PENALISED} family link variancePower linkPower offsetCol linkPredictionCol solver`,
    AFTSurvivalRegression: `${PREDICTOR} ${ITERATIVE} censorCol quantileProbabilities quantilesCol`,
    IsotonicRegression: `${PREDICTOR} weightCol isotonic featureIndex`,
    FMRegressor: `${PREDICTOR} ${MACHINE}`,
    DecisionTreeRegressor: `${PREDICTOR} ${TREE} varianceCol`,
    RandomForestRegressor: `${PREDICTOR} ${FOREST}`,
    GBTRegressor: `${PREDICTOR} ${BOOSTED}`,
  },
  'feature.': {
    StringIndexer: `${COLUMNS} handleInvalid stringOrderType`,
    OneHotEncoder: `${COLUMNS} handleInvalid dropLast`,
    Imputer: `${COLUMNS} strategy missingValue relativeError`,
    VectorIndexer: `${COLUMN} handleInvalid maxCategories`,
    MinMaxScaler: `${COLUMN} min max`,
    StandardScaler: `${COLUMN} withMean withStd`,
    IDF: `${COLUMN} minDocFreq`,
    RFormula: 'formula featuresCol labelCol forceIndexLabel stringIndexerOrderType handleInvalid',
  },
  'tuning.': { CrossValidator: 'numFolds foldCol seed', TrainValidationSplit: 'trainRatio seed' },
  '': { Pipeline: '' },
};

/** The same for those that need none. */
const OTHERS: typeof ESTIMATORS = {
  'feature.': {
    VectorAssembler: 'inputCols outputCol handleInvalid',
    IndexToString: `${COLUMN} labels`,
    Tokenizer: COLUMN,
    HashingTF: `${COLUMN} numFeatures binary`,
  },
  'evaluation.': {
    BinaryClassificationEvaluator: 'metricName labelCol weightCol rawPredictionCol numBins',
    MulticlassClassificationEvaluator:
      'metricName labelCol weightCol predictionCol probabilityCol metricLabel beta eps',
    RegressionEvaluator: 'metricName labelCol weightCol predictionCol throughOrigin',
  },
};

const CHOICES: Readonly<Record<string, SparkClass['choices']>> = {
  MultilayerPerceptronClassifier: { solver: ['l-bfgs', 'gd'] },
  GeneralizedLinearRegression: { solver: ['irls'] },
  GBTRegressor: { lossType: ['squared', 'absolute'] },
  BinaryClassificationEvaluator: { metricName: ['areaUnderROC', 'areaUnderPR'] },
  RegressionEvaluator: { metricName: ['rmse', 'mse', 'r2', 'mae', 'var'] },
  MulticlassClassificationEvaluator: {
    metricName: [
      ...['f1', 'accuracy', 'logLoss', 'hammingLoss'],
      ...['Precision', 'Recall', 'TruePositiveRate', 'FalsePositiveRate', 'FMeasure'].flatMap((measure) => [
        `weighted${measure}`,
        `${measure[0].toLowerCase()}${measure.slice(1)}ByLabel`,
      ]),
    ],
  },
};

function modelOf(estimator: string): string {
  return `${estimator.replace(/Classifier$/, 'Classification').replace(/Regressor$/, 'Regression')}Model`;
}

/** The class of a name, which is the same on both sides; undefined if either lacks it. */
export function sparkClass(name: string): SparkClass | undefined {
  for (const table of [ESTIMATORS, OTHERS]) {
    for (const [home, members] of Object.entries(table)) {
      for (const [member, params] of Object.entries(members)) {
        const isModel = table === ESTIMATORS && name === modelOf(member);
        if (isModel || name === member)
          return {
            home,
            params: params.split(' '),
            choices: CHOICES[member],
            ...(isModel && { estimator: member }),
          };
      }
    }
  }
  return undefined;
}
