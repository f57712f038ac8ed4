import { definePlugin, type Plugin } from '@kindling-ml/core';
import { evaluateClassifier } from '@kindling-ml/metrics';
import { GBTClassifier, GBTRegressor } from './boosting/estimators.ts';
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
} from './forest/estimators.ts';
import { Contributions } from './model/contributions.ts';
import { Ensemble } from './model/ensemble.ts';
import { evaluation } from './model/evaluation.ts';
import { evaluateRounds } from './model/round-losses.ts';
import { models } from './models.ts';
import { useBatchScorers } from './scoring/batches.ts';
import { explainBatch } from './scoring/shap-batches.ts';
import { scoreRowInKernel } from './scoring/single-rows.ts';

export { GBTClassificationModel, GBTRegressionModel } from './model/boosted-models.ts';
export {
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
} from './model/decision-tree-models.ts';
export { RandomForestClassificationModel, RandomForestRegressionModel } from './model/forest-models.ts';
export type { TreeNode, TreeSplit } from './model/nodes.ts';
export {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
};

Ensemble.rowScorer = scoreRowInKernel;
Contributions.batchExplainer = explainBatch;
useBatchScorers();
evaluation.supply({ evaluateClassifier, evaluateRounds });

export const treesPlugin: Plugin = definePlugin({
  name: '@kindling-ml/trees',
  algorithms: [
    DecisionTreeClassifier,
    DecisionTreeRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
    GBTClassifier,
    GBTRegressor,
  ],
  models,
});

declare module '@kindling-ml/core' {
  interface Algorithms {
    DecisionTreeClassifier: DecisionTreeClassifier;
    DecisionTreeRegressor: DecisionTreeRegressor;
    RandomForestClassifier: RandomForestClassifier;
    RandomForestRegressor: RandomForestRegressor;
    GBTClassifier: GBTClassifier;
    GBTRegressor: GBTRegressor;
  }
}
