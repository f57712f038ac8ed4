import { definePlugin, type Plugin } from '@kindling-ml/core';
import { CalibratedClassifier } from './calibration/estimator.ts';
import { CalibrationRows, CalibrationScores } from './calibration/folds.ts';
import { CalibratedClassificationModel } from './calibration/model.ts';
import { IsotonicRegression } from './estimator.ts';
import { IsotonicRegressionModel } from './model.ts';

export { CalibratedClassificationModel, CalibratedClassifier, IsotonicRegression, IsotonicRegressionModel };
export type { CalibrationMap } from './calibration/model.ts';
export type { IsotonicTuple } from './tuples.ts';

export const isotonicPlugin: Plugin = definePlugin({
  name: '@kindling-ml/isotonic',
  algorithms: [IsotonicRegression, CalibratedClassifier],
  models: [IsotonicRegressionModel, CalibratedClassificationModel, CalibrationRows, CalibrationScores],
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    IsotonicRegression: IsotonicRegression;
    CalibratedClassifier: CalibratedClassifier;
  }
}
