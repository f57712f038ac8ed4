/** Kindling's own algorithms by package, so that a missing one can be named with what to install. */
const NAMES_BY_PACKAGE: Readonly<Record<string, string>> = {
  linear: 'LinearRegression LogisticRegression GeneralizedLinearRegression LinearSVC',
  trees:
    'DecisionTreeClassifier DecisionTreeRegressor RandomForestClassifier RandomForestRegressor GBTClassifier GBTRegressor',
  neural: 'MultilayerPerceptronClassifier MultilayerPerceptronRegressor',
  survival: 'AFTSurvivalRegression',
  isotonic: 'IsotonicRegression CalibratedClassifier',
  bayes: 'NaiveBayes',
  factorization: 'FMClassifier FMRegressor',
  multiclass: 'OneVsRest',
  features:
    'StringIndexer IndexToString VectorIndexer VectorAssembler OneHotEncoder MinMaxScaler StandardScaler Imputer RFormula Tokenizer HashingTF IDF DateFeatures',
  evaluation:
    'BinaryClassificationEvaluator MulticlassClassificationEvaluator RegressionEvaluator ConcordanceEvaluator CrossValidator TrainValidationSplit',
};

export function knownAlgorithms(): string[] {
  return Object.values(NAMES_BY_PACKAGE).flatMap((names) => names.split(' '));
}

/** The package that has an algorithm, or the model that it fits. */
export function packageOf(name: string): string | undefined {
  const stem = name.replace(/Model$/, '');
  const spellings = [
    name,
    stem,
    stem.replace(/Classification$/, 'Classifier'),
    stem.replace(/Regression$/, 'Regressor'),
  ];
  const found = Object.entries(NAMES_BY_PACKAGE).find(([, names]) =>
    names.split(' ').some((known) => spellings.includes(known)),
  );
  return found && `@kindling-ml/${found[0]}`;
}
