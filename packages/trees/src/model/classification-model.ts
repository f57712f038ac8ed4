import {
  Matrix,
  ProbabilisticClassificationModel,
  type ClassSpace,
  type DenseVector,
  type ProbabilisticClassifierParams,
  type Table,
  type VectorColumn,
  type VectorLike,
} from '@kindling-ml/core';
import type { TreeParams } from '../params.ts';
import type { Combination } from './ensemble.ts';
import { TreeOutputs } from './tree-outputs.ts';
import type { TreeSpace } from './tree-space.ts';

/** What the classifiers made of trees share. */
export abstract class TreeClassificationModel<
  Specs extends ProbabilisticClassifierParams & TreeParams,
  State extends TreeSpace & ClassSpace,
> extends ProbabilisticClassificationModel<Specs, State> {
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

  /** SHAP values: a row per class, with one value per feature and then the mean. A row adds up to its raw score. */
  predictContributions(features: VectorLike | number): Matrix {
    const { values } = this.outputs.contributions.dense(this.singleRow(features), 1);
    return new Matrix(this.numClasses, this.numFeatures + 1, values);
  }

  protected predictRawRows(features: VectorColumn, raw: Float64Array): void {
    this.outputs.ensemble.score(features, raw, this.numClasses);
  }

  protected toProbabilities(raw: Float64Array, probabilities: Float64Array): void {
    const { numClasses } = this;
    for (let start = 0; start < raw.length; start += numClasses) {
      let total = 0;
      for (let k = start; k < start + numClasses; k++) total += raw[k];
      for (let k = start; k < start + numClasses; k++)
        probabilities[k] = total > 0 ? raw[k] / total : 1 / numClasses;
    }
  }
}
