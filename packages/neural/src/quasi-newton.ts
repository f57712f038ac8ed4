import type { Minimum } from '@kindling-ml/optim';
import { continuingLbfgs, vectorPool, type Iterate } from '@kindling-ml/optim/internal';
import { LayerScales } from './layer-scales.ts';
import type { Assessment } from './objective.ts';
import type { Batch } from './rows.ts';
import { finite, suitsRounding, type Search } from './search.ts';

/** A longer memory saves steps, but takes two copies of the weights for each. */
const MEMORY = { short: 10, long: 20, mostWeightsForLong: 100_000 };
/** The first steps are taken on batches, a tenth of `maxIter` on each. A batch is one of so many that the rows are dealt into. */
const BATCH_COUNTS = [8, 8, 8, 4, 4, 4, 2, 2];
/** Beyond this many steps, a batch is learned by heart. */
const MOST_STEPS_PER_BATCH = 5;
const LEAST_BATCH_ROWS = 512;
/** Batches have taught what they can once the steps on one gain less than this share of the objective. */
const LEAST_GAIN = 0.01;
/** Once steps on rounded rows gain less than this, exact rows take over. */
const ROUNDED_TOL = 1e-3;

/** Thrown through the line search, which has no other way to be stopped. */
const PATIENCE_SPENT = new Error('The validation loss has stopped falling.');

/** By default, all the steps that are left, on all rows as they are. */
interface Stage {
  readonly steps?: number;
  readonly batch?: Batch;
  readonly isRounded?: boolean;
}

type Descent = (start: Float64Array, stage: Stage) => Promise<Minimum>;

/** Takes steps on a batch or on all rows, and records them. What one call learns of the curvature serves the next. */
function descentOf(search: Search, size: number): Descent {
  const { objective, monitor, settings, layers } = search;
  const scales = new LayerScales(layers);
  // New vectors for each step would keep the collector busy, on a core that the partitions need.
  const vectors = vectorPool(size, false);
  const validationLosses = new Map<Float64Array, number | undefined>();
  const lbfgs = continuingLbfgs(
    size,
    size > MEMORY.mostWeightsForLong ? MEMORY.short : MEMORY.long,
    scales.apply,
    vectors,
  );
  return (start, { steps, batch, isRounded }) => {
    let isStart = true;
    const evaluate = async (weights: Float64Array): Promise<Assessment> => {
      const assessment = await (batch
        ? objective.estimate(weights, batch, isRounded, vectors.take())
        : objective.assess(weights, isRounded, vectors.take()));
      if (isStart) finite(assessment.value, search);
      isStart = false;
      validationLosses.set(weights, assessment.validationLoss);
      return assessment;
    };
    const onStep = (to: Iterate, from?: Iterate): void => {
      if (from) scales.learn(from, to);
      if (!from && monitor.iteration >= 0) monitor.correct(to.value);
      else monitor.record(to.point, to.value, validationLosses.get(to.point));
      validationLosses.clear();
      if (monitor.isPatienceSpent) throw PATIENCE_SPENT;
    };
    const maxIter = steps ?? settings.maxIter - Math.max(0, monitor.iteration);
    const tol = Math.max(settings.tol, isRounded ? ROUNDED_TOL : 0);
    return lbfgs(evaluate, start, { maxIter, tol, onStep });
  };
}

/** Far from a minimum, a share of the rows shows the way as well as all of them, and so do rounded rows. */
async function approach(start: Float64Array, descend: Descent, search: Search): Promise<Float64Array> {
  const { settings, trainingWeight, objective } = search;
  const steps = Math.min(MOST_STEPS_PER_BATCH, Math.floor(settings.maxIter / 10));
  const hasRows = trainingWeight >= LEAST_BATCH_ROWS;
  // Given weights may be near a minimum already, and early stopping would take a batch's noise for the end.
  if (steps < 2 || !hasRows || settings.initialWeights || objective.validates) return start;
  const isRounded = suitsRounding(search);
  const counts = trainingWeight >= LEAST_BATCH_ROWS * BATCH_COUNTS[0] ? BATCH_COUNTS : [];
  let weights = start;
  for (const [stage, count] of counts.entries()) {
    const epoch = BATCH_COUNTS.indexOf(count);
    const batch = { epoch, index: stage - epoch, count };
    const { point, value, history } = await descend(weights, { steps, batch, isRounded });
    weights = point;
    if (value > (1 - LEAST_GAIN) * history[0]) break;
  }
  return isRounded ? (await descend(weights, { isRounded })).point : weights;
}

export async function quasiNewton(start: Float64Array, search: Search): Promise<boolean> {
  const { monitor } = search;
  const descend = descentOf(search, start.length);
  try {
    const weights = await approach(start, descend, search);
    if (weights !== start && !monitor.wantsMore) return false;
    return (await descend(weights, {})).converged;
  } catch (error) {
    if (error === PATIENCE_SPENT) return false;
    throw error;
  }
}
