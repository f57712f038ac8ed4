import {
  DenseVector,
  formatNumber,
  restoreClassSpace,
  type ClassSpace,
  type Dataset,
  type FitOptions,
  type SavedState,
  type StageDefinition,
  type VectorColumn,
  type VectorLike,
} from '@kindling-ml/core';
import { printable, softmaxRows } from '@kindling-ml/core/internal';
import {
  gbtClassifierParams,
  gbtRegressorParams,
  type GBTClassifierParams,
  type GBTRegressorParams,
} from '../params.ts';
import { TreeClassificationModel } from './classification-model.ts';
import { regressionTrees, type DecisionTreeRegressionModel } from './decision-tree-models.ts';
import type { Combination } from './ensemble.ts';
import { evaluation } from './evaluation.ts';
import { boundedExp, isLogarithmic, lossOf } from './losses.ts';
import { counted, printImportances, printTrees } from './printing.ts';
import { TreeRegressionModel } from './regression-model.ts';
import { restoreTreeSpace, type TreeSpace, type Vocabulary } from './tree-space.ts';
import { LARGEST_SAVED, restoreTrees, type Tree } from './tree.ts';

/** What boosting learns. With several scores, the trees take them in turn. */
export interface BoostedState extends TreeSpace {
  readonly trees: readonly Tree[];
  readonly treeWeights: Float64Array;
  readonly baseScores: Float64Array;
  /** The held-out loss after each round that was run, kept or not. */
  readonly validationHistory?: Float64Array;
}

function restoreBoosted(saved: SavedState, numScores: number): BoostedState {
  const space = restoreTreeSpace(saved);
  const trees = restoreTrees(saved, space.numFeatures);
  saved.check(trees.length % numScores === 0, 'the last round lacks a tree');
  return {
    ...space,
    trees,
    treeWeights: saved.numbers('treeWeights', { length: trees.length, min: 0, max: 1 }),
    baseScores: saved.numbers('baseScores', { length: numScores, min: -LARGEST_SAVED, max: LARGEST_SAVED }),
    validationHistory: saved.has('validationHistory')
      ? saved.numbers('validationHistory', { nonFinite: true })
      : undefined,
  };
}

function combinationOf({ trees, treeWeights, baseScores }: BoostedState): Combination {
  return { trees, treeWeights, baseScores };
}

function printBoosted(
  trees: readonly DecisionTreeRegressionModel[],
  state: BoostedState & Vocabulary,
): string {
  const { baseScores, treeWeights, classNames } = state;
  const noteOn = (tree: number): string => {
    const k = tree % baseScores.length;
    const ofClass = baseScores.length > 1 ? `, class ${printable(classNames?.[k] ?? String(k))}` : '';
    return `weight ${treeWeights[tree]}${ofClass}`;
  };
  return `  Base score: ${baseScores.join(', ')}\n${printTrees(trees, state, noteOn)}`;
}

function trainingLines(params: { boostingMethod: string; lossType: string }, state: BoostedState): string {
  const rounds = state.trees.length / state.baseScores.length;
  const history = state.validationHistory ?? [];
  const method = params.boostingMethod === 'newton' ? 'Newton' : 'gradient';
  const line = `${counted(rounds, 'round')} of ${method} boosting on the ${params.lossType} loss`;
  if (history.length < rounds) return line;
  return `${line}\nHeld-out loss: ${formatNumber(history[rounds - 1], 4)}, after trying ${counted(history.length, 'round')}`;
}

/** Boosted trees for classes. The probabilities are the softmax of the raw scores. */
export class GBTClassificationModel extends TreeClassificationModel<
  GBTClassifierParams,
  BoostedState & ClassSpace
> {
  static readonly definition: StageDefinition = {
    name: 'GBTClassificationModel',
    summary: 'Fitted boosted trees for classification.',
    task: 'classification',
    params: gbtClassifierParams,
  };

  #trees: readonly DecisionTreeRegressionModel[] | undefined;

  static restoreState(saved: SavedState): BoostedState & ClassSpace {
    const classes = restoreClassSpace(saved);
    saved.check(classes.numClasses >= 2, 'there are fewer than two classes');
    return { ...classes, ...restoreBoosted(saved, classes.numClasses > 2 ? classes.numClasses : 1) };
  }

  /** One tree per round. With more than two classes, each round has one per class. */
  get trees(): readonly DecisionTreeRegressionModel[] {
    return (this.#trees ??= regressionTrees(this.params, this.state));
  }

  get treeWeights(): number[] {
    return [...this.state.treeWeights];
  }

  /** The scores before the first tree: one for two classes, and otherwise one per class. */
  get baseScores(): number[] {
    return [...this.state.baseScores];
  }

  /** How many rounds were kept. */
  get numRounds(): number {
    return this.state.trees.length / this.state.baseScores.length;
  }

  /** The held-out loss after each round that was run, kept or not. Empty without early stopping. */
  get validationHistory(): number[] {
    return [...(this.state.validationHistory ?? [])];
  }

  /** Spark's name for `numNodes`. */
  get totalNumNodes(): number {
    return this.numNodes;
  }

  /** Every tree as text, with exact thresholds. */
  get toDebugString(): string {
    return `${this.outputs.heading(this.algorithm)}\n${printBoosted(this.trees, this.state)}`;
  }

  /** The mean loss on labelled rows after each round: as in Spark, twice the log loss. */
  async evaluateEachIteration(data: Dataset, options: FitOptions = {}): Promise<number[]> {
    const loss = lossOf(this.params, this.state.baseScores.length);
    return evaluation.functions.evaluateRounds(this, this.combination(), loss, data, options);
  }

  /** The leaf that a vector reaches in each tree, counted from the left. */
  predictLeaf(features: VectorLike | number): DenseVector {
    return new DenseVector(this.outputs.ensemble.leafNumbers(this.singleRow(features), 1));
  }

  override describe(): string {
    const heading = `${this.outputs.heading(this.algorithm)}\n${trainingLines(this.params, this.state)}`;
    return `${heading}\n\n${printImportances(this.featureImportances, this.state)}`;
  }

  protected combination(): Combination {
    return combinationOf(this.state);
  }

  protected override predictRawRows(features: VectorColumn, raw: Float64Array): void {
    super.predictRawRows(features, raw);
    if (this.numClasses > 2) return;
    for (let at = 0; at < raw.length; at += 2) {
      raw[at + 1] = raw[at];
      raw[at] = 0 - raw[at];
    }
  }

  protected override toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    softmaxRows(raw, this.numClasses, probabilities);
  }
}

/** Boosted trees for numbers. */
export class GBTRegressionModel extends TreeRegressionModel<GBTRegressorParams, BoostedState> {
  static readonly definition: StageDefinition = {
    name: 'GBTRegressionModel',
    summary: 'Fitted boosted trees for regression.',
    task: 'regression',
    params: gbtRegressorParams,
  };

  #trees: readonly DecisionTreeRegressionModel[] | undefined;

  static restoreState(saved: SavedState): BoostedState {
    return restoreBoosted(saved, 1);
  }

  /** One tree per round. */
  get trees(): readonly DecisionTreeRegressionModel[] {
    return (this.#trees ??= regressionTrees(this.params, this.state));
  }

  get treeWeights(): number[] {
    return [...this.state.treeWeights];
  }

  /** The score before the first tree. */
  get baseScore(): number {
    return this.state.baseScores[0];
  }

  /** How many rounds were kept. */
  get numRounds(): number {
    return this.state.trees.length;
  }

  /** The held-out loss after each round that was run, kept or not. Empty without early stopping. */
  get validationHistory(): number[] {
    return [...(this.state.validationHistory ?? [])];
  }

  /** Spark's name for `numNodes`. */
  get totalNumNodes(): number {
    return this.numNodes;
  }

  /** Every tree as text, with exact thresholds. */
  get toDebugString(): string {
    return `${this.outputs.heading(this.algorithm)}\n${printBoosted(this.trees, this.state)}`;
  }

  /** The mean loss on labelled rows after each round. By default it is the loss of the fit. */
  async evaluateEachIteration(
    data: Dataset,
    lossType: GBTRegressorParams['lossType']['default'] = this.params.lossType,
    options: FitOptions = {},
  ): Promise<number[]> {
    const loss = lossOf(this.copy({ lossType }).params, 1);
    if (isLogarithmic(loss.type) !== isLogarithmic(this.params.lossType)) {
      this.refuseParams(
        `the ${loss.type} loss is not on the scale of a fit to the ${this.params.lossType} loss. Leave it out, or use RegressionEvaluator.`,
      );
    }
    return evaluation.functions.evaluateRounds(this, this.combination(), loss, data, options);
  }

  /** The leaf that a vector reaches in each tree, counted from the left. */
  predictLeaf(features: VectorLike | number): DenseVector {
    return new DenseVector(this.outputs.ensemble.leafNumbers(this.singleRow(features), 1));
  }

  override describe(): string {
    const heading = `${this.outputs.heading(this.algorithm)}\n${trainingLines(this.params, this.state)}`;
    return `${heading}\n\n${printImportances(this.featureImportances, this.state)}`;
  }

  protected combination(): Combination {
    return combinationOf(this.state);
  }

  protected override predictRows(features: VectorColumn, predictions: Float64Array): void {
    super.predictRows(features, predictions);
    if (!isLogarithmic(this.params.lossType)) return;
    for (let row = 0; row < predictions.length; row++) predictions[row] = boundedExp(predictions[row]);
  }
}
