// Logistic regression with an elastic net: a penguin's sex from its size.
import {
  BinaryClassificationEvaluator,
  LogisticRegression,
  Pipeline,
  RFormula,
  read,
  summary,
} from 'kindling-ml';

const penguins = await read('node_modules/vega-datasets/data/penguins.json');
const sexed = penguins.filter((row) => row.Sex === 'MALE' || row.Sex === 'FEMALE');
const [train, test] = sexed.randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Sex ~ Species + `Beak Depth (mm)` + `Body Mass (g)`' }),
    new LogisticRegression({ regParam: 0.01, elasticNetParam: 0.5 }),
  ],
}).fit(train);

console.log(summary(model));
console.log('area under ROC', await new BinaryClassificationEvaluator().evaluate(model.transform(test)));
