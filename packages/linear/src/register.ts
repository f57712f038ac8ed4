import { registry } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { scoreGeneralized, scoreLogistic, scoreRegression, scoreRivalPlanes, scoreSvc } from './batch.ts';
import {
  GeneralizedLinearRegressionModel,
  LinearRegressionModel,
  LinearSVCModel,
  LogisticRegressionModel,
  linearPlugin,
} from './index.ts';

export type * from './index.ts';

registry.use(linearPlugin);
useBatchScorer(GeneralizedLinearRegressionModel, scoreGeneralized);
useBatchScorer(LinearRegressionModel, scoreRegression);
useBatchScorer(LinearSVCModel, scoreSvc, { rivals: scoreRivalPlanes });
useBatchScorer(LogisticRegressionModel, scoreLogistic, { rivals: scoreRivalPlanes });
