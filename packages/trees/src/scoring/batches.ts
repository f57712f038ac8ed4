// Scores many rows in WebAssembly, adding the trees in the same order as the plain walk and so with the same result.
import { rowCountOf, scoreChunks, type Link } from '@kindling-ml/compute/internal';
import type { VectorColumn } from '@kindling-ml/core';
import { useBatchScorer, type BatchScores } from '@kindling-ml/core/internal';
import { GBTClassificationModel, GBTRegressionModel } from '../model/boosted-models.ts';
import {
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
} from '../model/decision-tree-models.ts';
import type { Ensemble } from '../model/ensemble.ts';
import { RandomForestClassificationModel, RandomForestRegressionModel } from '../model/forest-models.ts';
import { LARGEST_EXPONENT, isLogarithmic } from '../model/losses.ts';
import type { Walker } from '../model/walker.ts';
import { batchJob } from './batch-job.ts';
import source from './batch-job.ts?bundle';
import { GROUP_ROWS, MOST_BLOCK_ROWS } from './batch-scorer.ts';
import { fitsKernels, setUpCost } from './kernel-costs.ts';
import { isContinuous, sharedTreesOf } from './shared-trees.ts';
import { MOST_WALKED_ROWS } from './walk-scorer.ts';

type Classifier = DecisionTreeClassificationModel | RandomForestClassificationModel | GBTClassificationModel;
type Regressor = DecisionTreeRegressionModel | RandomForestRegressionModel | GBTRegressionModel;

const LEAST_BATCH_ROWS = 32;
/** Spreading out so many sparse entries takes as long as a plain walk. */
const ENTRIES_PER_WALK = 8;
/** For one row in one tree, on either kernel, and for one of its values. */
const NANOSECONDS = { byBins: 4, byValues: 50, value: 4 };
/** A batch is cut into about so many chunks, so that a worker which wakes late still gets its share. */
const CHUNKS = 16;

/** The walks of the small batches that a walker has had so far. */
const smallWalks = new WeakMap<Walker, number>();

/** Whether this small batch and those before it have done as much work as setting up takes. */
function havePaid(walker: Walker, walks: number): boolean {
  const total = (smallWalks.get(walker) ?? 0) + walks;
  smallWalks.set(walker, total);
  return total >= setUpCost(walker);
}

function scoreTrees(
  ensemble: Ensemble,
  features: VectorColumn,
  width: number,
  link: Link,
): BatchScores | undefined {
  const numRows = rowCountOf(features);
  if (!(numRows >= LEAST_BATCH_ROWS)) return undefined;
  const walker = ensemble.walkerFor(features);
  const walks = numRows * ensemble.trees.length;
  const plainWalks = walks + (features.layout === 'sparse' ? features.values.length / ENTRIES_PER_WALK : 0);
  const keepsLayout = plainWalks < setUpCost(walker);
  if ((keepsLayout && !havePaid(walker, plainWalks)) || !fitsKernels(ensemble, walker)) return undefined;
  if (features.layout === 'sparse' && !isContinuous(walker.router)) return undefined;
  const trees = sharedTreesOf(ensemble, walker);
  const bound = link.kind === 'exp' ? LARGEST_EXPONENT : Infinity;
  const mostRows = trees.suitsBins ? MOST_BLOCK_ROWS : MOST_WALKED_ROWS;
  return scoreChunks(
    features,
    {
      job: batchJob,
      source,
      width,
      model: () => ({ trees, keepsLayout, width, divisor: ensemble.divisor, bound }),
    },
    {
      chunkRows: Math.min(mostRows, GROUP_ROWS * Math.ceil(numRows / CHUNKS / GROUP_ROWS)),
      nanoseconds:
        (trees.suitsBins ? NANOSECONDS.byBins : NANOSECONDS.byValues) * walks +
        NANOSECONDS.value * features.values.length,
    },
    { link },
  );
}

// A model's `outputs` are protected, to keep them out of the API.

function scoreClasses(
  model: Classifier,
  _: object,
  features: VectorColumn,
  wantsOnlyRaw: boolean,
): BatchScores | undefined {
  const own = model instanceof GBTClassificationModel ? 'softmax' : 'shares';
  const kind = wantsOnlyRaw || model.params.thresholds ? 'identity' : own;
  return scoreTrees(model['outputs'].ensemble, features, model.numClasses, { kind });
}

function scoreNumbers(model: Regressor, _: object, features: VectorColumn): BatchScores | undefined {
  const kind =
    model instanceof GBTRegressionModel && isLogarithmic(model.params.lossType) ? 'exp' : 'identity';
  return scoreTrees(model['outputs'].ensemble, features, 1, { kind });
}

export function useBatchScorers(): void {
  const traits = { checksFeatures: true };
  for (const Model of [
    DecisionTreeClassificationModel,
    RandomForestClassificationModel,
    GBTClassificationModel,
  ])
    useBatchScorer<Classifier, never>(Model, scoreClasses, traits);
  for (const Model of [DecisionTreeRegressionModel, RandomForestRegressionModel, GBTRegressionModel])
    useBatchScorer<Regressor, never>(Model, scoreNumbers, traits);
}
