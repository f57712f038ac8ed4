// A factorisation machine for two classes, on scaled features.
import {
  BinaryClassificationEvaluator,
  FMClassifier,
  Pipeline,
  RFormula,
  StandardScaler,
  read,
} from 'kindling-ml';

const penguins = await read('node_modules/vega-datasets/data/penguins.json');
const sexed = penguins.filter((row) => row.Sex === 'MALE' || row.Sex === 'FEMALE');
const [train, test] = sexed.randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Sex ~ Species + `Beak Depth (mm)` + `Body Mass (g)`' }),
    new StandardScaler({ inputCol: 'features', outputCol: 'scaled', withMean: true }),
    new FMClassifier({ featuresCol: 'scaled', factorSize: 2, stepSize: 0.1, maxIter: 2000, tol: 1e-3 }),
  ],
}).fit(train);

console.log('area under ROC', await new BinaryClassificationEvaluator().evaluate(model.transform(test)));
