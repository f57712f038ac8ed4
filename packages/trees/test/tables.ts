import { inline } from '@kindling-ml/compute';
import { Vectors, randomAt, type Engine } from '@kindling-ml/core';
import { useBatchScorer } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import type { TreeNode } from '../src/index.ts';
import { Contributions } from '../src/model/contributions.ts';
import { Ensemble } from '../src/model/ensemble.ts';
import { models } from '../src/models.ts';
import { useBatchScorers } from '../src/scoring/batches.ts';

interface Options {
  categories?: Record<number, string[]>;
  names?: string[];
  sparse?: boolean;
  weights?: number[];
}

export function tableOf(rows: number[][], labels: number[], options: Options = {}): DataFrame {
  const vectorOf = (row: number[]) => {
    const stored = [...row.keys()].filter((j) => row[j] !== 0);
    return options.sparse
      ? Vectors.sparse(
          row.length,
          stored,
          stored.map((j) => row[j]),
        )
      : Vectors.dense(row);
  };
  return DataFrame.fromRows(
    labels.map((label, i) => ({ label, weight: options.weights?.[i] ?? 1 })),
  ).withColumn('features', (_, i) => vectorOf(rows[i]), {
    featureCategories: options.categories,
    featureNames: options.names,
  });
}

export const words = (count: number): string[] => Array.from({ length: count }, (_, i) => `c${i}`);
export const sum = (values: Iterable<number>): number => [...values].reduce((a, b) => a + b, 0);

/** Rows whose first feature is one of `categories`, and whose others are numbers, zeros or missing. */
export function mixedRows(count: number, width: number, seed: number, categories = 6): number[][] {
  return Array.from({ length: count }, (_, i) =>
    Array.from({ length: width }, (_, j) => {
      const draw = randomAt(seed + j, i);
      if (j === 0) return Math.floor(draw * categories);
      return draw < 0.1 ? NaN : draw < 0.3 ? 0 : 10 * draw - 6;
    }),
  );
}

export const signalOf = ([category, a, b]: number[]): number =>
  (category % 3) + (a || 0) * (b > 0 ? 1 : -0.5);

/** The child that the documented rule sends a row to. */
export function childOf({ split }: TreeNode, row: number[]): TreeNode {
  const { feature, threshold, categories, missingGoesLeft, left, right } = split!;
  const value = row[feature];
  if (categories) return categories.includes(value) !== missingGoesLeft ? left : right;
  return (Number.isNaN(value) ? missingGoesLeft : value <= threshold!) ? left : right;
}

export const leafOf = (node: TreeNode, row: number[]): TreeNode =>
  node.split ? leafOf(childOf(node, row), row) : node;

/** Scores as the `serve` entry does, without kernels. */
export function withPlainWalks<Result>(score: () => Result): Result {
  const { rowScorer } = Ensemble;
  const { batchExplainer } = Contributions;
  Ensemble.rowScorer = Contributions.batchExplainer = undefined;
  for (const Model of models) useBatchScorer(Model as never, () => undefined);
  try {
    return score();
  } finally {
    Ensemble.rowScorer = rowScorer;
    Contributions.batchExplainer = batchExplainer;
    useBatchScorers();
  }
}

/** Partitions that claim to be on a cluster, and copy every message as one would. */
export function remoteEngine(count: number): Engine {
  return {
    name: 'remote',
    async open(data, request) {
      const local = await inline({ partitions: count }).open(data, request);
      return {
        numRows: local.numRows,
        count: local.count,
        remote: true,
        aggregate: async (task, input) =>
          structuredClone(await local.aggregate(task, structuredClone(input))),
        exchange: async (task, input) => structuredClone(await local.exchange(task, structuredClone(input))),
        close: () => local.close(),
      };
    },
  };
}
