import type { MinimizeOptions, Minimum } from '@kindling-ml/optim';
import { addRidge } from '@kindling-ml/optim/internal';
import { ascend, selfEffectOf, type ExactValue } from '../ascent/ascend.ts';
import { Progress } from '../ascent/progress.ts';
import type { RidgedProblem } from '../fitting/row-space.ts';
import { preparePasses } from '../fitting/training-data.ts';
import { byInteriorPoints } from './interior.ts';
import { byMultipliers } from './multipliers.ts';
import { planOf, type Stage } from './plan.ts';
import { sumHinge } from './tasks.ts';

/** Minimises the mean hinge loss plus an L2 term, until the duality gap is within `tol` of the objective. */
export async function solveHinge(
  { training, scaling, l2 }: RidgedProblem,
  options: MinimizeOptions,
): Promise<Minimum> {
  // At zero coefficients every row's loss is 1.
  const progress = new Progress({ point: new Float64Array(l2.length), value: 1 }, options);
  const selfEffect = selfEffectOf(training, scaling, l2);
  const { usesNewton, mayGuide, stages } = planOf({
    training,
    variables: l2.length,
    selfEffect,
    tol: progress.tol,
  });
  const exactValue: ExactValue = async (point) =>
    (await training.partitions.aggregate(sumHinge, point)) / training.partitions.numRows +
    addRidge(l2, point);
  const converges = async (stage: Stage): Promise<boolean> => {
    if (stage.method === 'interior') return byInteriorPoints(training, scaling, l2, progress);
    await preparePasses(training, scaling, { curvatures: Number(usesNewton || mayGuide), scratch: 3 });
    return stage.method === 'ascent'
      ? ascend(training, { loss: 'Hinge', l2 }, progress, stage.patience, exactValue)
      : byMultipliers({ training, l2, usesNewton, mayGuide }, progress, stage.passes);
  };
  for (const stage of stages) {
    if (await converges(stage)) return progress.finish(true);
    if (progress.isExhausted) break;
  }
  return progress.finish(false);
}
