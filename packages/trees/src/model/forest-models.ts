import {
  DenseVector,
  KindlingError,
  formatNumber,
  restoreClassSpace,
  type ClassSpace,
  type Dataset,
  type FitOptions,
  type SavedState,
  type StageDefinition,
  type VectorLike,
} from '@kindling-ml/core';
import {
  restoreTrainingSummary,
  type ClassificationSummary,
  type ClassificationTrainingSummary,
} from '@kindling-ml/metrics';
import {
  randomForestClassifierParams,
  randomForestRegressorParams,
  type RandomForestClassifierParams,
  type RandomForestRegressorParams,
} from '../params.ts';
import { TreeClassificationModel } from './classification-model.ts';
import {
  classificationTrees,
  regressionTrees,
  type DecisionTreeClassificationModel,
  type DecisionTreeRegressionModel,
} from './decision-tree-models.ts';
import type { Combination } from './ensemble.ts';
import { evaluation } from './evaluation.ts';
import { printImportances, printTrees } from './printing.ts';
import { TreeRegressionModel } from './regression-model.ts';
import { restoreTreeSpace, type TreeSpace } from './tree-space.ts';
import { restoreTrees, type Tree } from './tree.ts';

interface ForestState extends TreeSpace {
  readonly trees: readonly Tree[];
  readonly oobScore?: number;
}

interface ClassForestState extends ForestState, ClassSpace {
  readonly summary?: ClassificationTrainingSummary;
}

function restoreForest(saved: SavedState, numClasses?: number): ForestState {
  const space = restoreTreeSpace(saved);
  return {
    ...space,
    trees: restoreTrees(saved, space.numFeatures, numClasses),
    oobScore: saved.has('oobScore') ? saved.number('oobScore', { max: 1 }) : undefined,
  };
}

function outOfBagLine(metric: string, score: number | undefined): string {
  return score === undefined ? '' : `\nOut-of-bag ${metric}: ${formatNumber(score, 4)}`;
}

/** Classification trees whose probabilities are averaged. */
export class RandomForestClassificationModel extends TreeClassificationModel<
  RandomForestClassifierParams,
  ClassForestState
> {
  static readonly definition: StageDefinition = {
    name: 'RandomForestClassificationModel',
    summary: 'A fitted forest of classification trees.',
    task: 'classification',
    params: randomForestClassifierParams,
  };

  #trees: readonly DecisionTreeClassificationModel[] | undefined;

  static restoreState(saved: SavedState): ClassForestState {
    const classes = restoreClassSpace(saved);
    const summary = saved.has('summary') ? restoreTrainingSummary(saved.object('summary')) : undefined;
    return { ...classes, ...restoreForest(saved, classes.numClasses), summary };
  }

  get trees(): readonly DecisionTreeClassificationModel[] {
    return (this.#trees ??= classificationTrees(this.params, this.state));
  }

  /** 1 for each tree. */
  get treeWeights(): number[] {
    return this.state.trees.map(() => 1);
  }

  /** Spark's name for `numNodes`. */
  get totalNumNodes(): number {
    return this.numNodes;
  }

  /** The accuracy on the training rows, each judged by the trees that did not draw it; undefined if all drew all. */
  get oobScore(): number | undefined {
    return this.state.oobScore;
  }

  get hasSummary(): boolean {
    return this.state.summary !== undefined;
  }

  /** How the forest does on its training rows. `oobScore` is the better guide to new ones. */
  get summary(): ClassificationTrainingSummary {
    if (this.state.summary) return this.state.summary;
    throw new KindlingError('UNSUPPORTED', 'This forest was saved without a summary. Use evaluate(data).');
  }

  /** Every tree as text, with exact thresholds. */
  get toDebugString(): string {
    return `${this.outputs.heading(this.algorithm)}\n${printTrees(this.trees, this.state, () => 'weight 1')}`;
  }

  /** The summary on other labelled rows. */
  async evaluate(data: Dataset, options?: FitOptions): Promise<ClassificationSummary> {
    return evaluation.functions.evaluateClassifier(this, data, options);
  }

  /** The leaf that a vector reaches in each tree, counted from the left. */
  predictLeaf(features: VectorLike | number): DenseVector {
    return new DenseVector(this.outputs.ensemble.leafNumbers(this.singleRow(features), 1));
  }

  override describe(): string {
    const heading = this.outputs.heading(this.algorithm) + outOfBagLine('accuracy', this.oobScore);
    return `${heading}\n\n${printImportances(this.featureImportances, this.state)}`;
  }

  protected combination(): Combination {
    return { trees: this.state.trees, baseScores: new Float64Array(this.numClasses), sharesOfLeaf: true };
  }
}

/** Regression trees whose predictions are averaged. */
export class RandomForestRegressionModel extends TreeRegressionModel<
  RandomForestRegressorParams,
  ForestState
> {
  static readonly definition: StageDefinition = {
    name: 'RandomForestRegressionModel',
    summary: 'A fitted forest of regression trees.',
    task: 'regression',
    params: randomForestRegressorParams,
  };

  #trees: readonly DecisionTreeRegressionModel[] | undefined;

  static restoreState(saved: SavedState): ForestState {
    return restoreForest(saved);
  }

  get trees(): readonly DecisionTreeRegressionModel[] {
    return (this.#trees ??= regressionTrees(this.params, this.state));
  }

  /** 1 for each tree. */
  get treeWeights(): number[] {
    return this.state.trees.map(() => 1);
  }

  /** Spark's name for `numNodes`. */
  get totalNumNodes(): number {
    return this.numNodes;
  }

  /** R² on the training rows, each predicted by the trees that did not draw it; undefined if all drew all. */
  get oobScore(): number | undefined {
    return this.state.oobScore;
  }

  /** Every tree as text, with exact thresholds. */
  get toDebugString(): string {
    return `${this.outputs.heading(this.algorithm)}\n${printTrees(this.trees, this.state, () => 'weight 1')}`;
  }

  /** The leaf that a vector reaches in each tree, counted from the left. */
  predictLeaf(features: VectorLike | number): DenseVector {
    return new DenseVector(this.outputs.ensemble.leafNumbers(this.singleRow(features), 1));
  }

  override describe(): string {
    const heading = this.outputs.heading(this.algorithm) + outOfBagLine('R²', this.oobScore);
    return `${heading}\n\n${printImportances(this.featureImportances, this.state)}`;
  }

  protected combination(): Combination {
    return { trees: this.state.trees, baseScores: [0], divisor: this.state.trees.length };
  }
}
