import { isWellDetermined, type CurvedEvaluation } from './newton.ts';
import { isFiniteAt } from './problem.ts';

/** Below these, a Hessian in double precision costs little more than the pass that it is part of. */
const ROUNDING_FROM = { features: 24, values: 2e5 };

export function suitsRounding(numRows: number, numFeatures: number, isDense: boolean): boolean {
  return isDense && numFeatures >= ROUNDING_FROM.features && numRows * numFeatures >= ROUNDING_FROM.values;
}

/**
 * Takes the Hessians of one fit from rounded rows, until one is so nearly singular that rounding could mislead a
 * step. Gradients are exact, so the minimum is the same.
 */
export class Rounding {
  isOn: boolean;
  readonly #redundant: number;

  /** The last `redundant` variables depend on the others by design. */
  constructor(isOn: boolean, redundant: number = 0) {
    this.isOn = isOn;
    this.#redundant = redundant;
  }

  /** Runs a pass that gives a Hessian. A sample can be singular where the whole is not, so it ends nothing. */
  async pass<Sums extends CurvedEvaluation>(
    isSample: boolean,
    run: (isRounded: boolean) => Promise<Sums>,
  ): Promise<Sums> {
    if (this.isOn) {
      const sums = await run(true);
      if (!isFiniteAt(sums) || isWellDetermined(sums as Required<CurvedEvaluation>, this.#redundant))
        return sums;
      this.isOn = isSample;
    }
    return run(false);
  }
}
