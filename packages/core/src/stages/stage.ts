import { KindlingError } from '../errors.ts';
import type { ParamInput, ParamSpecs, ParamValues } from '../params/param.ts';
import { explainParams, parseParams } from '../params/resolve.ts';
import { MODEL_FORMAT, MODEL_FORMAT_VERSION, encode, type ModelJSON } from '../saving/json.ts';
import type { StageClass, StageDefinition } from './definition.ts';

/** The params of a stage whose class is not known. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type AnyParams = any;

/** Anything with a name and params. Stages are immutable. A subclass declares a static `definition`. */
export abstract class Stage<Specs extends ParamSpecs = AnyParams> {
  /** Every parameter's value, defaults included. */
  readonly params: ParamValues<Specs>;
  /** The parameters that were set, without the defaults. */
  readonly explicitParams: Partial<ParamValues<Specs>>;

  constructor(params: ParamInput<Specs> = {}) {
    if (!this.definition) {
      throw new KindlingError(
        'INVALID_PLUGIN',
        `${new.target.name} needs a static definition with its name and params.`,
      );
    }
    const specs = this.definition.params;
    const given = parseParams(this.algorithm, specs, params);
    const values = Object.entries(specs).map(([name, spec]) => [name, given[name] ?? spec.default]);
    this.explicitParams = given as Partial<ParamValues<Specs>>;
    this.params = Object.freeze(Object.fromEntries(values));
  }

  get definition(): StageDefinition {
    return (this.constructor as StageClass).definition;
  }

  /** The stage's name, such as `LogisticRegression`. */
  get algorithm(): string {
    return this.definition.name;
  }

  /** The same stage with some params changed. `undefined` restores a default. */
  copy(changes: ParamInput<Specs> = {}): this {
    return new (this.constructor as new (params: unknown) => this)({ ...this.explicitParams, ...changes });
  }

  /** One line per parameter, with its meaning, default and current value. */
  explainParams(): string {
    return explainParams(this.definition.params, this.explicitParams);
  }

  /** Defaults are saved too, so that a file means the same whatever a later release prefers. */
  toJSON(): ModelJSON {
    const params = encode(this.params) as ModelJSON['params'];
    return { format: MODEL_FORMAT, version: MODEL_FORMAT_VERSION, algorithm: this.algorithm, params };
  }

  /** The value of a parameter that has no default and must be set. */
  protected required<Name extends keyof Specs & string>(name: Name): NonNullable<ParamValues<Specs>[Name]> {
    return this.params[name] ?? this.refuseParams(`${name} must be set. ${this.definition.params[name].doc}`);
  }

  /** Refuses params that are each valid, but not together or not for this data. */
  protected refuseParams(fault: string): never {
    throw new KindlingError('INVALID_PARAM', `${this.algorithm}: ${fault}`);
  }
}
