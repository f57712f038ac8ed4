import { KindlingError, deriveSeed, formatNumber, type FitContext } from '@kindling-ml/core';
import type { CoefficientLayout } from './layout.ts';
import type { MachineSettings } from './params.ts';
import { createUpdate } from './solvers.ts';
import type { LossInput, LossSums } from './tasks.ts';

/** The sums at some coefficients, over a sample of the rows or all of them. */
export type Objective = (coefficients: Float64Array, sample?: LossInput['sample']) => Promise<LossSums>;

/** A fit whose loss has grown, to this many times that of predicting 0, has diverged even if nothing overflowed. */
const DIVERGED_RATIO = 1e6;
/** Leaves room for the noise of the last steps when there is nothing to learn. */
const USELESS_RATIO = 1.05;

function scalingAdvice({ stepSize }: MachineSettings): string {
  return `Scale the features (with MinMaxScaler or StandardScaler) and any large label, or lower stepSize from ${stepSize}.`;
}

function diverged(settings: MachineSettings, iteration: number, symptom: string): KindlingError {
  const advice =
    settings.solver === 'adamW' && settings.regParam >= 1
      ? `With adamW, regParam is the share of each coefficient that a step takes away: lower it from ${settings.regParam} to well below 1.`
      : scalingAdvice(settings);
  return new KindlingError(
    'FIT_FAILED',
    `The factorisation machine diverged: ${symptom} by iteration ${iteration}. ${advice}`,
  );
}

function squaredNorm(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum;
}

/** Improves `coefficients` in place by Spark's steps, and returns the objective before each step and after the last. */
export async function descend(
  objective: Objective,
  coefficients: Float64Array,
  layout: CoefficientLayout,
  settings: MachineSettings,
  context: FitContext,
): Promise<number[]> {
  const { maxIter, tol, regParam, miniBatchFraction: fraction, seed } = settings;
  const update = createUpdate(settings, layout.length);
  const change = new Float64Array(layout.length);
  const history: number[] = [];
  let iteration = 0;
  let size = squaredNorm(coefficients);
  let hasConverged = false;
  const record = ({ loss, weight }: LossSums): number => {
    if (!Number.isFinite(loss + size)) throw diverged(settings, iteration, 'its numbers overflowed');
    history.push(loss / weight + 0.5 * regParam * size);
    return loss / weight;
  };

  let firstLoss: number | undefined;
  while (iteration < maxIter && !hasConverged) {
    iteration++;
    const sample = fraction < 1 ? { seed: deriveSeed(seed, iteration), fraction } : undefined;
    const sums = await objective(coefficients, sample);
    if (sums.weight > 0) {
      const loss = record(sums);
      firstLoss ??= loss;
      const { gradient } = sums;
      for (let i = 0; i < gradient.length; i++) gradient[i] /= sums.weight;
      if (!settings.fitLinear) gradient.fill(0, layout.linearStart, layout.interceptAt);
      if (!settings.fitIntercept) gradient[layout.interceptAt] = 0;
      change.set(coefficients);
      update(coefficients, gradient, iteration);
      for (let i = 0; i < change.length; i++) change[i] -= coefficients[i];
      size = squaredNorm(coefficients);
      hasConverged = history.length > 1 && squaredNorm(change) < tol * tol * Math.max(size, 1);
    }
    context.progress({ iteration, total: maxIter, loss: history.at(-1) });
  }

  const loss = record(await objective(coefficients));
  const zero = await objective(change.fill(0));
  const zeroLoss = zero.loss / zero.weight;
  if (loss > DIVERGED_RATIO * zeroLoss && zeroLoss > 0 && loss > (firstLoss ?? loss))
    throw diverged(settings, iteration, `its loss grew to ${formatNumber(loss, 3)}`);
  if (firstLoss === undefined && maxIter > 0) {
    throw new KindlingError(
      'FIT_FAILED',
      `miniBatchFraction is ${fraction}, and drew no row in ${maxIter} iterations. Raise it.`,
    );
  }
  if (loss > USELESS_RATIO * zeroLoss && maxIter > 0) {
    context.warn(
      'NOT_CONVERGED',
      `the fit ended with a loss of ${formatNumber(loss, 3)}, worse than the ${formatNumber(zeroLoss, 3)} of a model that is all zeros. ${scalingAdvice(settings)}`,
    );
  } else if (!hasConverged) {
    context.warn(
      'NOT_CONVERGED',
      `the coefficients were still moving when maxIter (${maxIter}) was reached. Raise maxIter or tol, or try another stepSize.`,
    );
  }
  return history;
}
