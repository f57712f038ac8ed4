// A decision tree, printed with the names of its features and classes.
import {
  DecisionTreeClassifier,
  MulticlassClassificationEvaluator,
  Pipeline,
  RFormula,
  read,
  summary,
} from 'kindling-ml';

const penguins = await read('node_modules/vega-datasets/data/penguins.json');
const measured = penguins.filter((row) => row['Body Mass (g)'] !== null);
const [train, test] = measured.randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Species ~ `Beak Length (mm)` + `Beak Depth (mm)` + `Flipper Length (mm)`' }),
    new DecisionTreeClassifier({ maxDepth: 3 }),
  ],
}).fit(train);

console.log(summary(model));
console.log(
  'accuracy',
  await new MulticlassClassificationEvaluator({ metricName: 'accuracy' }).evaluate(model.transform(test)),
);
