import { ClassificationModel, KindlingError, type PredictionModel } from '@kindling-ml/core';
import type { Value } from '../columns.ts';
import { lazy } from '../program.ts';
import type { Scope } from '../scope.ts';
import { Features, defineFurther, type ClassScores, type FurtherColumns } from './predictor.ts';
import { treeText, type SavedTree } from './tree-text.ts';

interface SavedTrees {
  /** A lone tree has `tree`, an ensemble `trees`, and boosting weights and base scores too. */
  readonly tree?: SavedTree;
  readonly trees?: readonly SavedTree[];
  readonly treeWeights?: readonly (number | string)[];
  readonly baseScores?: readonly (number | string)[];
}

interface Ensemble {
  readonly isBoosted: boolean;
  /** Whether two classes share one score. */
  readonly isMirrored: boolean;
  /** The code of the list of scores, and what to divide them by. */
  sums(): string;
  readonly divisor: number;
  readonly further: FurtherColumns;
}

/** A leaf holds what it adds to the scores, and then its number and its variance if they are outputs. */
function ensembleOf(model: PredictionModel, features: Features): Ensemble {
  const { program } = features;
  const { leafCol, varianceCol, contributionsCol } = model.params;
  const { tree: lone, trees = lone ? [lone] : [], ...boosting } = model.toJSON().state as SavedTrees;
  const isClassifier = model instanceof ClassificationModel;
  const isBoosted = boosting.baseScores !== undefined;
  const isForest = !lone && !isBoosted;
  const width = trees[0].values.length / trees[0].features.length;
  const baseScores = boosting.baseScores?.map(Number) ?? new Array<number>(width).fill(0);
  const isMirrored = isClassifier && baseScores.length < model.numClasses;
  const divisor = isForest && !isClassifier ? trees.length : 1;
  if (varianceCol && !lone?.variances)
    throw new KindlingError(
      'INVALID_PARAM',
      `${model.algorithm}: this tree keeps no variances. Leave out varianceCol.`,
    );

  function textOf(tree: SavedTree, position: number): string {
    const weight = Number(boosting.treeWeights?.[position] ?? 1);
    const leafValues = (node: number, leaf: number): number[] => {
      const values = tree.values.slice(node * width, (node + 1) * width).map(Number);
      const total = isForest && isClassifier ? values.reduce((sum, value) => sum + value, 0) : 1;
      const added = values.map((value) => (value / (total || 1)) * weight);
      return added.concat(leafCol ? leaf : [], varianceCol ? Number(tree.variances?.[node]) : []);
    };
    return treeText(tree, leafValues, Boolean(contributionsCol));
  }

  const parsed = lazy(() =>
    program.constant('trees', program.call('parseTrees', `\`\n${trees.map(textOf).join('\n\n')}\n\``)),
  );
  const base = lazy(() => program.numbers('base scores', baseScores));
  const leaves = lazy(() =>
    program.local('leaves', program.call('findLeaves', features.finiteOrMissing(), parsed())),
  );
  const leafEntry = (entry: number): Value => {
    const known = program.typed('!');
    return lone
      ? { kind: 'number', code: `${leaves()}[0]${known}[${entry}]${known}` }
      : { kind: 'list', size: trees.length, code: `${leaves()}.map((leaf) => leaf[${entry}]${known})` };
  };
  return {
    isBoosted,
    isMirrored,
    divisor,
    sums: () => program.call('addLeaves', leaves(), base(), width),
    further: {
      leafCol: () => leafEntry(width),
      contributionsCol: () => ({
        kind: 'vector',
        code: program.call(
          'contributions',
          features.finiteOrMissing(),
          parsed(),
          base(),
          width,
          divisor,
          String(isMirrored),
        ),
      }),
      varianceCol: () => leafEntry(width + (leafCol ? 1 : 0)),
    },
  };
}

export function treeScores(model: ClassificationModel, features: Features): ClassScores {
  const { program } = features;
  const { isBoosted, isMirrored, sums, further } = ensembleOf(model, features);
  const raw = lazy(() =>
    program.local(
      'rawPrediction',
      isMirrored ? program.call('bothSides', `${sums()}[0]${program.typed('!')}`) : sums(),
    ),
  );
  return { raw, probability: () => program.call(isBoosted ? 'softmax' : 'shares', raw()), further };
}

export function exportTreeRegressor(model: PredictionModel, scope: Scope): void {
  const { sums, divisor, further } = ensembleOf(model, new Features(model, scope));
  const isLogarithmic = ['poisson', 'tweedie'].includes(model.params.lossType);
  scope.define(model, model.params.predictionCol, () => {
    const score = `${sums()}[0]${scope.program.typed('!')}${divisor === 1 ? '' : ` / ${divisor}`}`;
    return {
      kind: 'number',
      code: isLogarithmic ? `Math.exp(Math.max(-700, Math.min(700, ${score})))` : score,
    };
  });
  defineFurther(model, scope, further);
}
