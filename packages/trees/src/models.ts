import type { StageClass } from '@kindling-ml/core';
import { GBTClassificationModel, GBTRegressionModel } from './model/boosted-models.ts';
import {
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
} from './model/decision-tree-models.ts';
import { RandomForestClassificationModel, RandomForestRegressionModel } from './model/forest-models.ts';

export const models: readonly StageClass[] = [
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
  RandomForestClassificationModel,
  RandomForestRegressionModel,
  GBTClassificationModel,
  GBTRegressionModel,
];
