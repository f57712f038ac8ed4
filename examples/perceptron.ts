// A multilayer perceptron, on features scaled as it needs them.
import {
  MulticlassClassificationEvaluator,
  MultilayerPerceptronClassifier,
  Pipeline,
  RFormula,
  StandardScaler,
  read,
} from 'kindling-ml';

const penguins = await read('node_modules/vega-datasets/data/penguins.json');
const measured = penguins.filter((row) => row['Body Mass (g)'] !== null);
const [train, test] = measured.randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new RFormula({ formula: 'Species ~ `Beak Length (mm)` + `Beak Depth (mm)` + `Flipper Length (mm)`' }),
    new StandardScaler({ inputCol: 'features', outputCol: 'scaled', withMean: true }),
    new MultilayerPerceptronClassifier({ featuresCol: 'scaled', layers: [3, 5, 3] }),
  ],
}).fit(train);

console.log(
  'accuracy',
  await new MulticlassClassificationEvaluator({ metricName: 'accuracy' }).evaluate(model.transform(test)),
);
