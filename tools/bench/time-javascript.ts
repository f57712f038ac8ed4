// Times one fit by another JavaScript library, from the folder that the second argument names.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { vectorsOf, type DenseColumn } from '@kindling-ml/core';
import { read } from 'kindling-ml';
import { spreadsOf } from './objective.ts';
import type { Job } from './workloads.ts';

type Rows = number[][];
type Fit = (rows: Rows, labels: number[]) => Promise<(rows: Rows) => ArrayLike<number>>;

const job: Job = JSON.parse(process.argv[2]);
const { params = {} } = job;
const require = createRequire(join(process.argv[3], 'package.json'));

const CONTENDERS: Readonly<Record<string, () => Promise<[name: string, fit: Fit]>>> = {
  async RandomForestClassifier() {
    const { RandomForestClassifier } = require('ml-random-forest');
    const fit: Fit = async (rows, labels) => {
      // It draws features once for each tree, so it gets its default of all of them rather than their root.
      const forest = new RandomForestClassifier({
        nEstimators: params.numTrees,
        treeOptions: { maxDepth: params.maxDepth },
        noOOB: true,
        seed: 1,
      });
      forest.train(rows, labels);
      return (test) => forest.predict(test);
    };
    return ['ml-random-forest', fit];
  },

  async LogisticRegression() {
    const LogisticRegression = require('ml-logistic-regression');
    const { Matrix } = require('ml-matrix');
    // It has no intercept of its own, and sums its gradient over the rows.
    const matrixOf = (rows: Rows): unknown => new Matrix(rows.map((row) => [...row, 1]));
    const fit: Fit = async (rows, labels) => {
      const model = new LogisticRegression({ numSteps: 200, learningRate: 0.5 / rows.length });
      model.train(matrixOf(rows), Matrix.columnVector(labels));
      return (test) => model.predict(matrixOf(test));
    };
    return ['ml-logistic-regression', fit];
  },

  async MultilayerPerceptronClassifier() {
    const tf = require('@tensorflow/tfjs');
    require('@tensorflow/tfjs-backend-wasm');
    await tf.setBackend('wasm');
    const [inputs, hidden, classes] = params.layers as number[];
    const fit: Fit = async (rows, labels) => {
      const layers = [
        tf.layers.dense({ inputShape: [inputs], units: hidden, activation: 'sigmoid' }),
        tf.layers.dense({ units: classes, activation: 'softmax' }),
      ];
      const network = tf.sequential({ layers });
      network.compile({ optimizer: tf.train.adam(0.01), loss: 'categoricalCrossentropy' });
      const targets = tf.oneHot(tf.tensor1d(labels, 'int32'), classes).toFloat();
      await network.fit(tf.tensor2d(rows), targets, { epochs: 10, batchSize: 128, verbose: 0 });
      return (test) => network.predict(tf.tensor2d(test)).argMax(1).dataSync();
    };
    return ['TensorFlow.js', fit];
  },
};

const [train, test] = [await read(job.train), await read(job.test)];
// Gradient descent needs standardised features. It gets them for nothing.
const { means, deviations } = spreadsOf(vectorsOf(train.table, 'features') as DenseColumn);
const [trainRows, testRows] = [train, test].map((data) =>
  data.toRows().map(({ features }) => Array.from(features, (x: number, j) => (x - means[j]) / deviations[j])),
);
const [contender, fit] = await CONTENDERS[job.algorithm ?? '']();
const start = performance.now();
const predict = await fit(trainRows, Array.from(train.column<Float64Array>('label')));
const fitSeconds = (performance.now() - start) / 1000;
const predictions = `${job.predictions}.javascript`;
writeFileSync(predictions, Float64Array.from(predict(testRows)));
console.log(JSON.stringify({ contender, fitSeconds, predictions }));
