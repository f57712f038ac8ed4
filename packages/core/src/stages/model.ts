import type { ParamInput, ParamSpecs } from '../params/param.ts';
import { encode, type ModelJSON } from '../saving/json.ts';
import type { FitWarning } from '../training/fit-context.ts';
import type { AnyParams } from './stage.ts';
import { Transformer } from './transformer.ts';

const warningsByModel = new WeakMap<object, readonly FitWarning[]>();

/** Records on a model the warnings of the fit that made it. */
export function attachWarnings(model: Model, warnings: readonly FitWarning[]): void {
  warningsByModel.set(model, Object.freeze([...warnings]));
}

/**
 * A transformer that a fit produced: params, and the `State` that was learned. A subclass keeps the
 * constructor's two arguments, and has a static `restoreState(saved)` that reads its state back.
 */
export abstract class Model<
  Specs extends ParamSpecs = AnyParams,
  State extends object = object,
> extends Transformer<Specs> {
  protected readonly state: State;

  constructor(params: ParamInput<Specs>, state: State) {
    super(params);
    this.state = state;
  }

  /** What the fit warned of. */
  get warnings(): readonly FitWarning[] {
    return warningsByModel.get(this) ?? [];
  }

  /** False if the fit stopped before it reached its tolerance. */
  get converged(): boolean {
    return !this.warnings.some((warning) => warning.code === 'NOT_CONVERGED');
  }

  /** The same fit with other params, such as output columns or thresholds. Nothing is trained again. */
  override copy(changes: ParamInput<Specs> = {}): this {
    const Type = this.constructor as new (params: unknown, state: State) => this;
    const changed = new Type({ ...this.explicitParams, ...changes }, this.state);
    attachWarnings(changed, this.warnings);
    return changed;
  }

  /** The model as JSON, which `modelFromJSON` opens. Numbers round-trip exactly. */
  override toJSON(): ModelJSON {
    const json = { ...super.toJSON(), state: encode(this.saveState()) as ModelJSON['state'] };
    return this.warnings.length > 0
      ? { ...json, warnings: this.warnings.map((warning) => ({ ...warning })) }
      : json;
  }

  /** What to save: plain objects, lists, typed arrays, vectors, matrices and stages. */
  protected saveState(): object {
    return this.state;
  }
}
