// Naive Bayes on text: which network recorded an earthquake, from the words for its place.
import { readFileSync } from 'node:fs';
import {
  DataFrame,
  HashingTF,
  MulticlassClassificationEvaluator,
  NaiveBayes,
  Pipeline,
  StringIndexer,
  Tokenizer,
} from 'kindling-ml';

const { features } = JSON.parse(readFileSync('node_modules/vega-datasets/data/earthquakes.json', 'utf8'));
const quakes = DataFrame.fromRows(features.map((quake: { properties: object }) => quake.properties));
const [train, test] = quakes.select('place', 'net').randomSplit([0.7, 0.3], 1);

const model = await new Pipeline({
  stages: [
    new StringIndexer({ inputCol: 'net', outputCol: 'label', handleInvalid: 'skip' }),
    new Tokenizer({ inputCol: 'place', outputCol: 'words' }),
    new HashingTF({ inputCol: 'words', outputCol: 'features', numFeatures: 4096 }),
    new NaiveBayes({ smoothing: 0.1 }),
  ],
}).fit(train);

console.log(
  'accuracy',
  await new MulticlassClassificationEvaluator({ metricName: 'accuracy' }).evaluate(model.transform(test)),
);
