import type { Dataset } from '../engine.ts';
import type { ParamSpecs } from '../params/param.ts';
import { FitContext, type FitOptions } from '../training/fit-context.ts';
import { Stage, type AnyParams } from './stage.ts';
import { requireDataset } from './transformer.ts';

/** A stage that rates scored data with one number. A subclass implements `measure`. */
export abstract class Evaluator<Specs extends ParamSpecs = AnyParams> extends Stage<Specs> {
  /** Whether a larger value means a better model. */
  abstract get isLargerBetter(): boolean;

  /** The metric, over what a model's `transform` gave. */
  async evaluate(scored: Dataset, options: FitOptions = {}): Promise<number> {
    requireDataset(scored, `${this.algorithm}.evaluate`);
    return FitContext.run(this.algorithm, options, (context) => this.measure(scored, context));
  }

  protected abstract measure(scored: Dataset, context: FitContext): Promise<number>;
}
