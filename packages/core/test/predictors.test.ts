import { expect, test } from 'vitest';
import {
  PipelineModel,
  ProbabilisticClassificationModel,
  predictorOf,
  summary,
  probabilisticClassifierParams,
} from '../src/index.ts';
import { columnFromCells, softmaxRows } from '../src/internal.ts';
import { ShiftModel } from './shift.ts';

/** Its raw scores are its features. */
class Echo extends ProbabilisticClassificationModel {
  static definition = { name: 'Echo', params: probabilisticClassifierParams };
  featureCheck = 'propagate';

  predictRawRows(features, raw) {
    raw.set(features.values);
  }

  toProbabilities(raw, probabilities) {
    softmaxRows(raw, 3, probabilities);
  }
}

const echo = (params = {}) =>
  new Echo(params, {
    numFeatures: 3,
    numClasses: 3,
    featureNames: ['a', 'b', 'c'],
    classNames: ['x', 'y', 'z'],
  });
const odds = [0.2, 0.5, 0.3].map(Math.log);
const table = (...rows) => ({
  numRows: rows.length,
  firstRow: 0,
  columns: new Map([['features', columnFromCells('features', rows)]]),
});

test('the largest probability over threshold wins, and a tie goes to the first class', () => {
  expect(echo().predict(odds)).toBe(1);
  expect(echo({ thresholds: [0.1, 0.5, 0.4] }).predict(odds)).toBe(0);
  expect(echo({ thresholds: [0.1, 0.5, 0] }).predict(odds)).toBe(2);
  expect(echo().predict([0, 1, 1])).toBe(1);
});

test('thresholds must fit the classes', () => {
  expect(() => echo({ thresholds: [1, 1] })).toThrow('3 classes');
  expect(() => echo({ thresholds: [0, 0, 1] })).toThrow('at most one');
});

test('an empty column name drops that output', () => {
  expect(Object.keys(echo().predictRow({ features: odds }))).toEqual([
    'rawPrediction',
    'probability',
    'prediction',
  ]);
  expect(Object.keys(echo({ rawPredictionCol: '' }).predictRow({ features: odds }))).toEqual([
    'probability',
    'prediction',
  ]);
});

test("predictions carry the label's words", () => {
  expect(echo().transformTable(table(odds)).columns.get('prediction').metadata).toEqual({
    categories: ['x', 'y', 'z'],
  });
});

test('a bad feature is named as in training, with its row', () => {
  expect(() => echo().transformTable(table(odds, [0, NaN, 0]))).toThrow('in row 2, at feature "b" (index 1)');
  expect(() => echo().predict([0, 0, Infinity])).toThrow('feature "c"');
  expect(() => echo().predict([0, 0])).toThrow('length 2 in row 1, but Echo was trained on 3');
  expect(() => echo().predictRow({ feature: odds })).toThrow('no column "features"');
});

test('the predictor is found at any depth of a pipeline, and gives the summary', () => {
  const predictor = echo();
  const shift = new ShiftModel({}, { origin: [0] });
  const model = PipelineModel.of([shift, PipelineModel.of([predictor]), shift]);
  expect(predictorOf(model)).toBe(predictor);
  expect(summary(model)).toBe(predictor.describe());
  expect(predictorOf(shift)).toBeUndefined();
});
