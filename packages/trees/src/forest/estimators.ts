import {
  Estimator,
  type Capabilities,
  type Dataset,
  type FitContext,
  type StageDefinition,
} from '@kindling-ml/core';
import { regressionMetrics, trainingSummary } from '@kindling-ml/metrics';
import {
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
} from '../model/decision-tree-models.ts';
import { RandomForestClassificationModel, RandomForestRegressionModel } from '../model/forest-models.ts';
import {
  decisionTreeClassifierParams,
  decisionTreeRegressorParams,
  randomForestClassifierParams,
  randomForestRegressorParams,
  type DecisionTreeClassifierParams,
  type DecisionTreeRegressorParams,
  type RandomForestClassifierParams,
  type RandomForestRegressorParams,
} from '../params.ts';
import { trainForest } from './train-forest.ts';
import { countClassVotes, countValueVotes } from './vote-tasks.ts';

const capabilities: Capabilities = { missingValues: true, categories: true };
const SAMPLED = 'The bootstrap draws a row with its whole weight, and draws repeated rows one by one.';

/** Learns one classification tree. */
export class DecisionTreeClassifier extends Estimator<
  DecisionTreeClassifierParams,
  DecisionTreeClassificationModel
> {
  static readonly definition: StageDefinition = {
    name: 'DecisionTreeClassifier',
    summary: 'One tree of yes-or-no questions that ends in a class, and that a person can read.',
    task: 'classification',
    params: decisionTreeClassifierParams,
    capabilities: { ...capabilities, multiclass: true },
  };

  protected async train(data: Dataset, context: FitContext): Promise<DecisionTreeClassificationModel> {
    const { space, classes, trees } = await trainForest(data, context, this.params);
    return new DecisionTreeClassificationModel(this.explicitParams, { ...space, ...classes, tree: trees[0] });
  }
}

/** Learns one regression tree. */
export class DecisionTreeRegressor extends Estimator<
  DecisionTreeRegressorParams,
  DecisionTreeRegressionModel
> {
  static readonly definition: StageDefinition = {
    name: 'DecisionTreeRegressor',
    summary: 'One tree of yes-or-no questions that ends in a number, and that a person can read.',
    task: 'regression',
    params: decisionTreeRegressorParams,
    capabilities,
  };

  protected async train(data: Dataset, context: FitContext): Promise<DecisionTreeRegressionModel> {
    const { space, trees } = await trainForest(data, context, this.params);
    return new DecisionTreeRegressionModel(this.explicitParams, { ...space, tree: trees[0] });
  }
}

/** Learns classification trees on random samples of the rows and features. */
export class RandomForestClassifier extends Estimator<
  RandomForestClassifierParams,
  RandomForestClassificationModel
> {
  static readonly definition: StageDefinition = {
    name: 'RandomForestClassifier',
    summary: 'Averages classification trees that are grown on random samples of the rows and features.',
    task: 'classification',
    params: randomForestClassifierParams,
    capabilities: { ...capabilities, multiclass: true },
    checks: { params: { numTrees: 5 }, weightsDifferBecause: SAMPLED },
  };

  protected async train(data: Dataset, context: FitContext): Promise<RandomForestClassificationModel> {
    const { space, classes, trees, partitions } = await trainForest(data, context, this.params);
    const { training, outOfBag, correct } = await partitions.aggregate(countClassVotes, {
      thresholds: this.params.thresholds,
      bounded: partitions.remote,
    });
    const oobScore = outOfBag > 0 ? correct / outOfBag : undefined;
    const summary = trainingSummary(training, [0]);
    return new RandomForestClassificationModel(this.explicitParams, {
      ...space,
      ...classes,
      trees,
      oobScore,
      summary,
    });
  }
}

/** Learns regression trees on random samples of the rows and features. */
export class RandomForestRegressor extends Estimator<
  RandomForestRegressorParams,
  RandomForestRegressionModel
> {
  static readonly definition: StageDefinition = {
    name: 'RandomForestRegressor',
    summary: 'Averages regression trees that are grown on random samples of the rows and features.',
    task: 'regression',
    params: randomForestRegressorParams,
    capabilities,
    checks: { params: { numTrees: 5 }, weightsDifferBecause: SAMPLED },
  };

  protected async train(data: Dataset, context: FitContext): Promise<RandomForestRegressionModel> {
    const { space, trees, partitions } = await trainForest(data, context, this.params);
    const outOfBag = await partitions.aggregate(countValueVotes, undefined);
    const r2 = outOfBag.weight > 0 ? regressionMetrics(outOfBag).r2 : NaN;
    const oobScore = Number.isFinite(r2) ? r2 : undefined;
    return new RandomForestRegressionModel(this.explicitParams, { ...space, trees, oobScore });
  }
}
