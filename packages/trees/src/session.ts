import {
  KindlingError,
  featureSpaceOf,
  requireField,
  requireWeight,
  type Dataset,
  type FitContext,
  type ParamValues,
  type Partitions,
  type PredictorParams,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { BYTE_BINS, layOutBins, type Bins, type Thresholds } from './binning/bins.ts';
import { findThresholds, type QuantileInput } from './binning/quantiles.ts';
import { findNeighbours, thresholdsAround } from './binning/rare-values.ts';
import { survey, type Survey } from './binning/survey.ts';
import { unitFor } from './growing/rules.ts';
import type { Loss } from './model/losses.ts';
import { nameOfFeature, type TreeSpace } from './model/tree-space.ts';
import { MOST_CATEGORIES } from './model/tree.ts';
import type { TreeParams } from './params.ts';
import source from './tasks.ts?bundle';

/** Spark looks at every row up to this many, or up to the square of maxBins, and at a sample beyond. */
const LEAST_SAMPLE = 10_000;
const SAMPLE_ROWS_PER_BIN = 64;
/** A sparse table's sample grows by up to this much, so that its rare features are seen. */
const MOST_SAMPLE_GROWTH = 10;
/** Where fewer of a dense table's values than this are not 0, as after one-hot encoding, listing those is quicker. */
const LEAST_DENSE_SHARE = 0.15;
/** So is bundling its columns, if that leaves at most this share of them. */
const LARGEST_BUNDLED_SHARE = 0.5;
/** Gains multiply three sums of weights, which must neither overflow nor vanish. */
const WEIGHT_RANGE = 1e40;

export type CommonParams = ParamValues<PredictorParams & TreeParams>;

export interface SessionRequest {
  readonly params: CommonParams & {
    readonly validationIndicatorCol?: string;
    readonly validationFraction?: number;
  };
  readonly lossType: Loss['type'];
  readonly followsSpark: boolean;
  readonly costPerValue: number;
  /** Whether every node chooses from all features, and no row is drawn twice. */
  readonly isExhaustive: boolean;
}

/** Data that is open, checked and ready to be binned. */
export interface Session {
  readonly partitions: Partitions;
  readonly space: TreeSpace;
  readonly facts: Survey;
  readonly bins: Bins;
  /** Whether the binned rows list only their entries other than 0. */
  readonly isSparse: boolean;
  /** About what the features take as they were given. */
  readonly featureBytes: number;
  /** Whether the table is past the size up to which results match the peers' to the last digits. */
  readonly isLarge: boolean;
}

function treeSpaceOf(data: Dataset, featuresCol: string): TreeSpace {
  const space = featureSpaceOf(data, featuresCol);
  const { type, metadata } = requireField(data.schema, featuresCol);
  const listed =
    type === 'vector' ? metadata.featureCategories : metadata.categories && { 0: metadata.categories };
  const entries = Object.entries(listed ?? {}).filter(([, words]) => words.length > 0);
  for (const [feature, { length }] of entries) {
    if (length <= MOST_CATEGORIES) continue;
    throw new KindlingError(
      'TOO_LARGE',
      `Feature ${quote(nameOfFeature(space, Number(feature)))} has ${length} categories, and trees take at most ${MOST_CATEGORIES}. If it is an id, leave it out; otherwise group its rare values.`,
    );
  }
  return entries.length > 0 ? { ...space, featureCategories: Object.fromEntries(entries) } : space;
}

function checkWeights({ weight, heldOutWeight }: Survey, params: SessionRequest['params']): void {
  const { weightCol, validationIndicatorCol, validationFraction } = params;
  requireWeight(weight + heldOutWeight, weightCol);
  if ((validationIndicatorCol || validationFraction) && !(weight > 0 && heldOutWeight > 0)) {
    const [cause, advice] = validationIndicatorCol
      ? [`Column ${quote(validationIndicatorCol)}`, 'Make it true for some rows and false for the others.']
      : [`validationFraction ${validationFraction}`, 'Change it, or give more rows.'];
    throw new KindlingError(
      'NO_ROWS',
      `${cause} leaves no rows to ${weight > 0 ? 'validate' : 'train'} on. ${advice}`,
    );
  }
  if (weight > WEIGHT_RANGE || weight < 1 / WEIGHT_RANGE) {
    throw new KindlingError(
      'INVALID_WEIGHT',
      `Column ${quote(weightCol)} adds up to ${weight}. Scale the weights so that their sum is between ${1 / WEIGHT_RANGE} and ${WEIGHT_RANGE}.`,
    );
  }
}

async function thresholdsOf(partitions: Partitions, input: QuantileInput): Promise<Thresholds[]> {
  const sampled = await partitions.exchange(findThresholds, input);
  const constants = {
    features: sampled.flatMap((part) => part.constants.features),
    values: sampled.flatMap((part) => part.constants.values),
  };
  if (constants.features.length === 0) return sampled;
  const neighbours = await partitions.aggregate(findNeighbours, {
    ...constants,
    featuresCol: input.featuresCol,
  });
  return [...sampled, thresholdsAround(constants, neighbours, input.bins)];
}

/** Opens and checks the data, and decides where its features are cut into bins. */
export async function openSession(
  data: Dataset,
  context: FitContext,
  request: SessionRequest,
): Promise<Session> {
  const { params, lossType, costPerValue } = request;
  const {
    featuresCol,
    labelCol,
    weightCol,
    validationIndicatorCol,
    validationFraction = 0,
    seed,
    maxBins,
  } = params;
  const partitions = await context.open(data, {
    columns: [featuresCol, labelCol, weightCol, validationIndicatorCol],
    tasks: { source },
    costPerValue,
  });
  const space = treeSpaceOf(data, featuresCol);
  const categories = new Map(
    Object.entries(space.featureCategories ?? {}).map(([key, words]) => [Number(key), words]),
  );
  const categorical = new Set(categories.keys());
  const columns = { featuresCol, labelCol, weightCol, validationIndicatorCol };
  const facts = await partitions.aggregate(survey, {
    ...columns,
    validationFraction,
    seed,
    lossType,
    categorical,
  });
  checkWeights(facts, params);

  const isLarge = facts.rows > Math.max(LEAST_SAMPLE, request.followsSpark ? maxBins ** 2 : 0);
  const followsSpark = request.followsSpark && !isLarge;
  const growth = Math.min(MOST_SAMPLE_GROWTH, (partitions.numRows * space.numFeatures) / facts.nonzeros);
  const layout = requireField(data.schema, featuresCol).layout;
  const isMostlyZero = layout === 'sparse' || growth * LEAST_DENSE_SHARE > 1;
  // One side of any split has none of a feature's zeros, so a feature with too few other values can never be split.
  const dropsRare = request.isExhaustive && isMostlyZero && params.minInstancesPerNode > 1;
  // The bin for missing values would otherwise be one too many for a byte.
  const savesMissingBin = isLarge && maxBins === BYTE_BINS && facts.incomplete.size > 0;
  const rate = followsSpark
    ? 1
    : (growth * Math.max(LEAST_SAMPLE, SAMPLE_ROWS_PER_BIN * maxBins)) / facts.rows;
  const thresholds = await thresholdsOf(partitions, {
    featuresCol,
    categorical,
    seed,
    rate,
    bins: Math.min(savesMissingBin ? maxBins - 1 : maxBins, facts.rows),
    followsSpark,
    thinsRareFeatures: facts.rows > LEAST_SAMPLE,
    leastEntries: dropsRare ? params.minInstancesPerNode : undefined,
    // The sample of a sparser table is large enough, and its rarest features would be too many.
    listsConstants: rate < 1 && growth < MOST_SAMPLE_GROWTH,
  });
  const bins = layOutBins({
    numFeatures: space.numFeatures,
    thresholds,
    categories,
    incomplete: facts.incomplete,
  });
  const { features, mostBins } = bins;
  // Blends do as much for the rows of an exhaustive search.
  const suitsBundles =
    !request.isExhaustive &&
    mostBins <= BYTE_BINS &&
    facts.bundles <= LARGEST_BUNDLED_SHARE * features.length;
  return {
    partitions,
    space,
    facts,
    bins,
    isLarge,
    featureBytes: layout === 'sparse' ? 12 * facts.nonzeros : 8 * partitions.numRows * space.numFeatures,
    isSparse:
      layout === 'sparse' ||
      suitsBundles ||
      facts.nonzeros < LEAST_DENSE_SHARE * partitions.numRows * features.length,
  };
}

/** The unit to which weights are rounded, when they add up to at most `bound`. */
export function weightUnitOf({ isWeighted }: Survey, bound: number): number {
  return isWeighted ? unitFor(bound) : 1;
}
