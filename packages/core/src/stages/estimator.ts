import type { Dataset } from '../engine.ts';
import type { ParamSpecs } from '../params/param.ts';
import { FitContext, type FitOptions } from '../training/fit-context.ts';
import { attachWarnings, type Model } from './model.ts';
import { Stage, type AnyParams } from './stage.ts';
import { requireDataset } from './transformer.ts';

/** A stage that learns a model from data. A subclass implements `train`. */
export abstract class Estimator<
  Specs extends ParamSpecs = AnyParams,
  Fitted extends Model = Model,
> extends Stage<Specs> {
  /** Trains a new model. Neither the estimator nor the data is changed. */
  async fit(data: Dataset, options: FitOptions = {}): Promise<Fitted> {
    requireDataset(data, `${this.algorithm}.fit`);
    return FitContext.run(this.algorithm, options, async (context) => {
      const model = await this.train(data, context);
      attachWarnings(model, context.warnings);
      return model;
    });
  }

  protected abstract train(data: Dataset, context: FitContext): Promise<Fitted>;
}
