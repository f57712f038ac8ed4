import {
  Pipeline,
  registry,
  type Estimator,
  type Model,
  type PipelineStage,
  type Row,
} from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { recording } from './recorded-models.ts';

const sample = recording(4).rows;

/** With gaps that tell of the label, so that trees send them both ways. */
export const TRAINING_ROWS: Row[] = sample.map((row, i) => ({
  ...row,
  holes: i % 4 === 0 && (row.y as number) < 4.5 ? null : row.x,
  flag: i % 3 === 0,
}));

/** For the models that take anything: an unseen level, a missing one, and gaps where training had none. */
const ODD_ROWS: Row[] = [
  ...TRAINING_ROWS.slice(0, 20),
  ...TRAINING_ROWS.slice(20, 30).map((row) => ({ ...row, colour: 'pink', code: 9 })),
  ...TRAINING_ROWS.slice(30, 40).map((row) => ({ ...row, colour: null, holes: null, gappy: null })),
];
const GAPPY_ROWS: Row[] = [...ODD_ROWS, ...TRAINING_ROWS.slice(40).map((row) => ({ ...row, z: null }))];

function create(name: string, params: object = {}): Estimator & PipelineStage {
  return registry.create(name, params as never) as never;
}

function pipeline(...stages: PipelineStage[]): Estimator {
  return new Pipeline({ stages }) as never;
}

function withGaps(name: string, params: object, ...after: PipelineStage[]): Estimator {
  return pipeline(
    create('StringIndexer', { inputCol: 'verdict', outputCol: 'class' }),
    create('StringIndexer', {
      inputCols: ['colour', 'code'],
      outputCols: ['colour index', 'code index'],
      handleInvalid: 'keep',
    }),
    create('VectorAssembler', {
      inputCols: ['holes', 'z', 'colour index', 'code index', 'flag'],
      outputCol: 'all',
      handleInvalid: 'keep',
    }),
    create(name, { featuresCol: 'all', ...params }),
    ...after,
  );
}

function formula(text: string, params: object = {}): Estimator & PipelineStage {
  return create('RFormula', { formula: text, featuresCol: 'design', labelCol: 'target', ...params });
}

const [y, grade] = [{ labelCol: 'y' }, { labelCol: 'grade' }];
const newton = {
  boostingMethod: 'newton',
  maxIter: 4,
  maxDepth: 4,
  minInstancesPerNode: 2,
  categorySmoothing: 0,
};
const assembler = create('VectorAssembler', { inputCols: ['x', 'z'], outputCol: 'pair' });

/** By name: an estimator, the class that Spark loads its model with, and the rows to score. */
const CASES: Record<string, [estimator: Estimator, className: string, rows?: Row[]]> = {
  linear: [create('LinearRegression', { ...y, regParam: 1, weightCol: 'x' }), 'LinearRegressionModel'],
  logistic: [
    create('LogisticRegression', { regParam: 0.1, thresholds: [0.7, 0.3] }),
    'LogisticRegressionModel',
  ],
  multinomial: [create('LogisticRegression', { ...grade, regParam: 0.1 }), 'LogisticRegressionModel'],
  svc: [create('LinearSVC', { regParam: 0.1, threshold: 1 }), 'LinearSVCModel'],
  tweedie: [
    create('GeneralizedLinearRegression', {
      ...y,
      family: 'tweedie',
      variancePower: 2,
      linkPower: 0,
      offsetCol: 'z',
      linkPredictionCol: 'link',
      solver: 'l-bfgs',
    }),
    'GeneralizedLinearRegressionModel',
  ],
  survival: [
    create('AFTSurvivalRegression', { ...y, distribution: 'exponential', quantilesCol: 'q' }),
    'AFTSurvivalRegressionModel',
  ],
  isotonic: [create('IsotonicRegression', { ...y, featureIndex: 1 }), 'IsotonicRegressionModel'],
  bayes: [create('NaiveBayes', grade), 'NaiveBayesModel'],
  gaussianBayes: [create('NaiveBayes', { ...grade, modelType: 'gaussian' }), 'NaiveBayesModel'],
  tanhPerceptron: [
    create('MultilayerPerceptronClassifier', {
      ...grade,
      hiddenLayers: [4, 2],
      activation: 'tanh',
      solver: 'adam',
      maxIter: 5,
    }),
    'MultilayerPerceptronClassificationModel',
  ],
  fmClassifier: [
    create('FMClassifier', { factorSize: 2, maxIter: 5, stepSize: 0.1, weightCol: 'x' }),
    'FMClassificationModel',
  ],
  fmRegressor: [
    create('FMRegressor', { ...y, factorSize: 2, maxIter: 5, stepSize: 0.1 }),
    'FMRegressionModel',
  ],
  treeClassifier: [
    create('DecisionTreeClassifier', { ...grade, impurity: 'entropy' }),
    'DecisionTreeClassificationModel',
  ],
  treeRegressor: [
    pipeline(
      assembler,
      create('DecisionTreeRegressor', {
        ...y,
        featuresCol: 'pair',
        leafCol: 'leaf',
        varianceCol: 'variance',
      }),
    ),
    'PipelineModel',
  ],
  forestRegressor: [create('RandomForestRegressor', { ...y, numTrees: 3 }), 'RandomForestRegressionModel'],
  gradientBoosting: [create('GBTClassifier', { maxIter: 3 }), 'GBTClassificationModel'],
  forestWithGaps: [
    withGaps('RandomForestClassifier', { ...grade, numTrees: 5 }),
    'PipelineModel',
    GAPPY_ROWS,
  ],
  newtonRegressor: [
    withGaps('GBTRegressor', { ...y, ...newton, lossType: 'huber' }),
    'PipelineModel',
    GAPPY_ROWS,
  ],
  newtonClassifier: [
    withGaps(
      'GBTClassifier',
      { labelCol: 'class', ...newton },
      create('IndexToString', { inputCol: 'prediction', outputCol: 'word' }),
    ),
    'PipelineModel',
    GAPPY_ROWS,
  ],
  oneVsRest: [
    create('OneVsRest', { ...grade, classifier: create('LinearSVC', { regParam: 0.1 }) }),
    'OneVsRestModel',
  ],
  features: [
    pipeline(
      create('StringIndexer', {
        inputCol: 'colour',
        outputCol: 'index',
        handleInvalid: 'keep',
        maxCategories: 2,
      }),
      create('OneHotEncoder', { inputCol: 'index', outputCol: 'flags' }),
      create('Imputer', { inputCol: 'gappy', outputCol: 'filled' }),
      create('Imputer', {
        inputCols: ['holes', 'flag'],
        outputCols: ['mended', 'bit'],
        indicatorCols: ['was gap', ''],
      }),
      create('Tokenizer', { inputCol: 'text', outputCol: 'words' }),
      create('HashingTF', { inputCol: 'words', outputCol: 'counts', numFeatures: 16 }),
      create('IDF', { inputCol: 'counts', outputCol: 'weighted', minDocFreq: 25 }),
      create('VectorIndexer', { inputCol: 'features', outputCol: 'indexed', maxCategories: 5 }),
      create('VectorAssembler', {
        inputCols: ['flags', 'filled', 'mended', 'weighted', 'features'],
        outputCol: 'all',
        handleInvalid: 'keep',
      }),
      create('StandardScaler', { inputCol: 'all', outputCol: 'standard', withMean: true }),
      create('MinMaxScaler', { inputCol: 'all', outputCol: 'ranged', min: -1 }),
    ),
    'PipelineModel',
    ODD_ROWS,
  ],
  formula: [
    formula('verdict ~ colour * x + size:colour + features - 1', { handleInvalid: 'keep' }),
    'RFormulaModel',
    ODD_ROWS,
  ],
  formulaOfR: [
    pipeline(
      formula('y ~ colour * size + flag + sqrt(z):colour + factor(code) + offset(log(y))', { coding: 'R' }),
      create('GeneralizedLinearRegression', { featuresCol: 'design', labelCol: 'target', family: 'poisson' }),
    ),
    'PipelineModel',
  ],
  formulaOfRThatKeeps: [
    formula('y ~ 0 + colour + factor(code) + x:size', { coding: 'R', handleInvalid: 'keep' }),
    'RFormulaModel',
    ODD_ROWS,
  ],
  formulaThatSkips: [
    formula('y ~ colour + gappy:size', { handleInvalid: 'skip' }),
    'RFormulaModel',
    ODD_ROWS,
  ],
  crossValidator: [
    create('CrossValidator', {
      estimator: pipeline(assembler, create('LinearRegression', { ...y, featuresCol: 'pair' })),
      estimatorParamMaps: [{ 'stages.1.regParam': 5 }, { 'stages.1.regParam': 0.5 }],
      evaluator: create('RegressionEvaluator', y),
    }),
    'CrossValidatorModel',
  ],
  trainValidationSplit: [
    create('TrainValidationSplit', {
      estimator: create('DecisionTreeClassifier'),
      estimatorParamMaps: [{ maxDepth: 0 }, { maxDepth: 2 }],
      evaluator: create('BinaryClassificationEvaluator'),
    }),
    'TrainValidationSplitModel',
  ],
  searchOverAnExtension: [
    create('TrainValidationSplit', {
      estimator: create('GBTRegressor', { ...y, ...newton }),
      estimatorParamMaps: [{ maxLeaves: 2 }, { maxLeaves: 4 }],
      evaluator: create('RegressionEvaluator', y),
    }),
    'GBTRegressionModel',
  ],
};

export const EXPORT_CASES: string[] = Object.keys(CASES);

export function fit(estimator: Estimator): Promise<Model> {
  return estimator.fit(DataFrame.fromRows(TRAINING_ROWS), { onWarning: () => undefined });
}

export async function exportCase(name: string): Promise<{ model: Model; className: string; rows: Row[] }> {
  const [estimator, className, rows = TRAINING_ROWS] = CASES[name];
  return { model: await fit(estimator), className, rows };
}

export { create, pipeline };
