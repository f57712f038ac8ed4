import {
  DenseVector,
  RegressionModel,
  type PredictorParams,
  type Table,
  type VectorColumn,
  type VectorLike,
} from '@kindling-ml/core';
import type { TreeParams } from '../params.ts';
import type { Combination } from './ensemble.ts';
import { TreeOutputs } from './tree-outputs.ts';
import type { TreeSpace } from './tree-space.ts';

/** What the regressors made of trees share. */
export abstract class TreeRegressionModel<
  Specs extends PredictorParams & TreeParams,
  State extends TreeSpace,
> extends RegressionModel<Specs, State> {
  protected override readonly featureCheck = 'allowMissing' as const;
  #outputs: TreeOutputs | undefined;

  /** How this model's trees add up. */
  protected abstract combination(): Combination;

  protected get outputs(): TreeOutputs {
    return (this.#outputs ??= new TreeOutputs(this.state, this.combination()));
  }

  /** Each feature's share of the gain of all splits. */
  get featureImportances(): DenseVector {
    return this.outputs.ensemble.importances();
  }

  /** The most splits between a root and a leaf. */
  get depth(): number {
    return this.outputs.depth;
  }

  /** How many nodes there are, in all trees. */
  get numNodes(): number {
    return this.outputs.numNodes;
  }

  override get outputColumns(): readonly string[] {
    const { leafCol, contributionsCol } = this.params;
    const columns = super.outputColumns;
    return leafCol || contributionsCol ? [...columns, leafCol, contributionsCol].filter(Boolean) : columns;
  }

  override transformTable(table: Table): Table {
    return this.outputs.append(super.transformTable(table), this.params, () => this.featuresOf(table));
  }

  /**
   * SHAP values: one per feature and then the mean. They add up to the prediction, or under a Poisson or
   * Tweedie loss to its logarithm.
   */
  predictContributions(features: VectorLike | number): DenseVector {
    return new DenseVector(this.outputs.contributions.dense(this.singleRow(features), 1).values);
  }

  protected predictRows(features: VectorColumn, predictions: Float64Array): void {
    this.outputs.ensemble.score(features, predictions);
  }
}
