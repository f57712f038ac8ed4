import {
  appendColumns,
  type Column,
  type ParamValues,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import type { TreeParams } from '../params.ts';
import { Contributions } from './contributions.ts';
import { Ensemble, type Combination } from './ensemble.ts';
import { counted } from './printing.ts';
import type { Vocabulary } from './tree-space.ts';
import { depthOf } from './tree.ts';

/** What classifiers and regressors made of trees have in common, which their base classes cannot share. */
export class TreeOutputs {
  readonly ensemble: Ensemble;
  readonly contributions: Contributions;
  readonly #vocabulary: Vocabulary;
  /** A lone tree's leaf is a number, and an ensemble's leaves are a vector however many trees it has. */
  readonly #isLone: boolean;

  constructor(vocabulary: Vocabulary, combination: Combination) {
    this.ensemble = new Ensemble(vocabulary.numFeatures, combination);
    this.contributions = new Contributions(this.ensemble, vocabulary);
    this.#vocabulary = vocabulary;
    this.#isLone = 'tree' in vocabulary;
  }

  get depth(): number {
    return this.ensemble.trees.reduce((deepest, tree) => Math.max(deepest, depthOf(tree)), 0);
  }

  get numNodes(): number {
    return this.ensemble.trees.reduce((sum, tree) => sum + tree.features.length, 0);
  }

  /** The model's size, in one line. */
  heading(algorithm: string): string {
    const { numClasses, numFeatures } = this.#vocabulary;
    const facts = [
      this.#isLone ? '' : counted(this.ensemble.trees.length, 'tree'),
      `depth ${this.depth}`,
      counted(this.numNodes, 'node'),
      numClasses ? counted(numClasses, 'class', 'classes') : '',
      counted(numFeatures, 'feature'),
    ];
    return `${algorithm}: ${facts.filter(Boolean).join(', ')}`;
  }

  /** The table with its leaf and contribution columns, where they are asked for. */
  append(table: Table, params: ParamValues<TreeParams>, featuresOf: () => VectorColumn): Table {
    const { leafCol, contributionsCol } = params;
    const added: [string, Column][] = [];
    if (leafCol) {
      const values = this.ensemble.leafNumbers(featuresOf(), table.numRows);
      const size = this.ensemble.trees.length;
      added.push([
        leafCol,
        this.#isLone ? { type: 'number', values } : { type: 'vector', layout: 'dense', size, values },
      ]);
    }
    if (contributionsCol)
      added.push([contributionsCol, this.contributions.column(featuresOf(), table.numRows)]);
    return added.length > 0 ? appendColumns(table, added) : table;
  }
}
