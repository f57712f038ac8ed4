import {
  appendColumns,
  restoreClassSpace,
  type ClassSpace,
  type ParamSpecs,
  type SavedState,
  type StageDefinition,
  type Table,
  type VectorLike,
} from '@kindling-ml/core';
import {
  decisionTreeClassifierParams,
  decisionTreeRegressorParams,
  type DecisionTreeClassifierParams,
  type DecisionTreeRegressorParams,
} from '../params.ts';
import { TreeClassificationModel } from './classification-model.ts';
import type { Combination } from './ensemble.ts';
import { viewOf, type TreeNode } from './nodes.ts';
import { BRIEF, EXACT, printImportances, printTree } from './printing.ts';
import { TreeRegressionModel } from './regression-model.ts';
import { restoreTreeSpace, type TreeSpace } from './tree-space.ts';
import { restoreTree, type Tree } from './tree.ts';

interface TreeState extends TreeSpace {
  readonly tree: Tree;
}

/** One tree, whose leaves hold the training weight of each class. */
export class DecisionTreeClassificationModel extends TreeClassificationModel<
  DecisionTreeClassifierParams,
  TreeState & ClassSpace
> {
  static readonly definition: StageDefinition = {
    name: 'DecisionTreeClassificationModel',
    summary: 'A fitted classification tree.',
    task: 'classification',
    params: decisionTreeClassifierParams,
  };

  #rootNode: TreeNode | undefined;

  static restoreState(saved: SavedState): TreeState & ClassSpace {
    const space = { ...restoreTreeSpace(saved), ...restoreClassSpace(saved) };
    return { ...space, tree: restoreTree(saved.object('tree'), space.numFeatures, space.numClasses) };
  }

  /** The tree, as read-only objects. */
  get rootNode(): TreeNode {
    return (this.#rootNode ??= viewOf(this.state.tree, this.state));
  }

  /** The whole tree as text, with exact thresholds. */
  get toDebugString(): string {
    return `${this.outputs.heading(this.algorithm)}\n${printTree(this.rootNode, this.state, EXACT, '  ')}`;
  }

  /** The leaf that a vector reaches, counted from the left. */
  predictLeaf(features: VectorLike | number): number {
    return this.outputs.ensemble.leafNumbers(this.singleRow(features), 1)[0];
  }

  override describe(): string {
    return [
      this.outputs.heading(this.algorithm),
      printImportances(this.featureImportances, this.state),
      printTree(this.rootNode, this.state, BRIEF, ''),
    ].join('\n\n');
  }

  protected combination(): Combination {
    return { trees: [this.state.tree], baseScores: new Float64Array(this.numClasses) };
  }
}

/** One tree, whose leaves hold a number. */
export class DecisionTreeRegressionModel extends TreeRegressionModel<DecisionTreeRegressorParams, TreeState> {
  static readonly definition: StageDefinition = {
    name: 'DecisionTreeRegressionModel',
    summary: 'A fitted regression tree.',
    task: 'regression',
    params: decisionTreeRegressorParams,
  };

  #rootNode: TreeNode | undefined;

  static restoreState(saved: SavedState): TreeState {
    const space = restoreTreeSpace(saved);
    return { ...space, tree: restoreTree(saved.object('tree'), space.numFeatures) };
  }

  /** The tree, as read-only objects. */
  get rootNode(): TreeNode {
    return (this.#rootNode ??= viewOf(this.state.tree, this.state));
  }

  /** The whole tree as text, with exact thresholds. */
  get toDebugString(): string {
    return `${this.outputs.heading(this.algorithm)}\n${printTree(this.rootNode, this.state, EXACT, '  ')}`;
  }

  override get outputColumns(): readonly string[] {
    const { varianceCol } = this.params;
    return varianceCol ? [...super.outputColumns, varianceCol] : super.outputColumns;
  }

  /** The leaf that a vector reaches, counted from the left. */
  predictLeaf(features: VectorLike | number): number {
    return this.outputs.ensemble.leafNumbers(this.singleRow(features), 1)[0];
  }

  override transformTable(table: Table): Table {
    const { varianceCol } = this.params;
    const scored = super.transformTable(table);
    if (!varianceCol) return scored;
    const variances =
      this.state.tree.variances ??
      this.refuseParams('a boosted tree keeps no variances. Leave out varianceCol.');
    const features = this.featuresOf(table);
    const values = this.outputs.ensemble.readLeaves(features, table.numRows, (_, node) => variances[node]);
    return appendColumns(scored, [[varianceCol, { type: 'number', values }]]);
  }

  override describe(): string {
    return [
      this.outputs.heading(this.algorithm),
      printImportances(this.featureImportances, this.state),
      printTree(this.rootNode, this.state, BRIEF, ''),
    ].join('\n\n');
  }

  protected combination(): Combination {
    return { trees: [this.state.tree], baseScores: [0] };
  }
}

/** The params that an ensemble hands on to its trees: those that say how they were grown, and on what. */
function inherited(params: object, specs: ParamSpecs): object {
  const isOutput = (name: string): boolean => ['leafCol', 'contributionsCol'].includes(name);
  return Object.fromEntries(Object.entries(params).filter(([name]) => name in specs && !isOutput(name)));
}

/** The trees of a forest, as models of their own. */
export function classificationTrees(
  params: object,
  state: TreeSpace & ClassSpace & { readonly trees: readonly Tree[] },
): readonly DecisionTreeClassificationModel[] {
  const { numFeatures, featureNames, featureCategories, numClasses, classNames } = state;
  const space = { numFeatures, featureNames, featureCategories, numClasses, classNames };
  const own = inherited(params, decisionTreeClassifierParams);
  return Object.freeze(
    state.trees.map((tree) => new DecisionTreeClassificationModel(own, { ...space, tree })),
  );
}

/** The trees of a regression forest or of boosting, as models of their own. */
export function regressionTrees(
  params: object,
  { numFeatures, featureNames, featureCategories, trees }: TreeSpace & { readonly trees: readonly Tree[] },
): readonly DecisionTreeRegressionModel[] {
  const space = { numFeatures, featureNames, featureCategories };
  const own = inherited(params, decisionTreeRegressorParams);
  return Object.freeze(trees.map((tree) => new DecisionTreeRegressionModel(own, { ...space, tree })));
}
