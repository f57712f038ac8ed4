import { struct } from '../sql-types.ts';
import {
  cannotExport,
  refuseOutputs,
  sparkStage,
  type Codec,
  type Codecs,
  type Fields,
  type KindlingStage,
} from '../stage.ts';
import { metadataText } from '../write-folder.ts';
import { NODE, readTree, writeTree, type TreeKind, type TreeSettings } from './tree-nodes.ts';

const ENSEMBLE_NODE = struct({ treeID: 'integer', nodeData: NODE });
const TREE_RECORD = struct({ treeID: 'integer', metadata: 'string', weights: 'double' });

function nodesOf(
  stage: KindlingStage,
  tree: Fields,
  kind: TreeKind,
  settings: Pick<TreeSettings, 'meetsMissing' | 'rescale'>,
): Fields[] {
  const { algorithm, params, state } = stage;
  refuseOutputs(stage, 'contributionsCol');
  const nodes = writeTree(tree, kind, {
    impurity: params.impurity,
    featureCategories: state.featureCategories,
    ...settings,
  });
  if (!params.leafCol || nodes.length === tree.features.length) return nodes;
  throw cannotExport(
    algorithm,
    'leafCol for trees that send missing values left',
    'Save a copy of the stage without leafCol.',
  );
}

function decisionTree(kind: TreeKind): Codec {
  return {
    async read(folder) {
      const { numFeatures, numClasses } = folder.metadata;
      return { state: { numFeatures, numClasses, tree: readTree(await folder.rows(), kind) } };
    },
    write(stage, { meetsMissing }) {
      const { numFeatures, numClasses, tree } = stage.state;
      return sparkStage(stage.algorithm, stage.params, {
        metadata: { numFeatures, numClasses },
        tables: { data: { type: NODE, rows: nodesOf(stage, tree, kind, { meetsMissing }) } },
      });
    },
  };
}

function refuseBoosting({ algorithm, params: { lossType }, state }: KindlingStage): void {
  if (state.numClasses > 2)
    throw cannotExport(
      algorithm,
      'boosting for more than two classes',
      'Train it inside OneVsRest, or use RandomForestClassifier.',
    );
  if (lossType === 'poisson' || lossType === 'tweedie')
    throw cannotExport(
      algorithm,
      `lossType "${lossType}"`,
      'Train it with "squared", or use GeneralizedLinearRegression.',
    );
}

function ensemble(kind: TreeKind, constants: Fields = {}): Codec {
  return {
    async read(folder) {
      const { numFeatures, numClasses, numTrees } = folder.metadata;
      // Releases name these columns differently, and keep their order.
      const records = (await folder.rows('treesMetadata')).map(Object.values).sort((a, b) => a[0] - b[0]);
      if (records.length !== numTrees)
        throw new RangeError(`treesMetadata lists ${records.length} trees of ${numTrees}`);
      const nodes = new Map<number, Fields[]>(records.map(([treeID]) => [treeID, []]));
      for (const { treeID, nodeData } of await folder.rows()) nodes.get(treeID)?.push(nodeData);
      const trees = [...nodes.values()].map((rows) => readTree(rows, kind));
      const boosted = kind === 'steps' && {
        treeWeights: records.map((record) => record[2]),
        baseScores: [0],
      };
      return { state: { numFeatures, numClasses, trees, ...boosted, ...constants } };
    },
    write(stage, { meetsMissing }) {
      if (kind === 'steps') refuseBoosting(stage);
      const { algorithm, params, state } = stage;
      const trees: Fields[] = state.trees;
      const weights = trees.map((_, treeID) => Number(state.treeWeights?.[treeID] ?? 1));
      // Spark has no base score, so the first tree takes it in.
      const [base, firstWeight] = [Number(state.baseScores?.[0] ?? 0), weights[0]];
      if (base !== 0) weights[0] = 1;
      const rows = trees.flatMap((tree, treeID) => {
        const rescale =
          treeID === 0 && base !== 0 ? (value: number): number => base + firstWeight * value : undefined;
        return nodesOf(stage, tree, kind, { meetsMissing, rescale }).map((nodeData) => ({
          treeID,
          nodeData,
        }));
      });
      const member = kind === 'classes' ? 'DecisionTreeClassificationModel' : 'DecisionTreeRegressionModel';
      const records = weights.map((weight, treeID) => ({
        treeID,
        metadata: metadataText(sparkStage(member, params)),
        weights: weight,
      }));
      const { numFeatures, numClasses } = state;
      return sparkStage(
        algorithm,
        { ...params, numTrees: trees.length },
        {
          metadata: { numFeatures, numClasses, numTrees: trees.length },
          tables: {
            data: { type: ENSEMBLE_NODE, rows },
            treesMetadata: { type: TREE_RECORD, rows: records },
          },
        },
      );
    },
  };
}

export const treeCodecs: Codecs = {
  DecisionTreeClassificationModel: decisionTree('classes'),
  DecisionTreeRegressionModel: decisionTree('means'),
  RandomForestClassificationModel: ensemble('classes'),
  RandomForestRegressionModel: ensemble('means'),
  GBTClassificationModel: ensemble('steps', { numClasses: 2 }),
  GBTRegressionModel: ensemble('steps'),
};
