import { KindlingError, Stage, deriveSeed, randomAt } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { ParamMap } from './param-paths.ts';

/** What a stage's constructor takes. */
type InputOf<Target extends Stage> = NonNullable<Parameters<Target['copy']>[0]>;

/** The numbers from which random search draws. A param that takes whole numbers gets whole numbers. */
export interface ParamRange {
  readonly min: number;
  readonly max: number;
  /** `log` draws each order of magnitude equally often. Default `linear`. */
  readonly scale?: 'linear' | 'log';
}

interface Axis {
  readonly stage: Stage;
  readonly name: string;
  /** Absent for a range. */
  readonly values?: readonly unknown[];
  /** How many distinct values it has. */
  readonly size: number;
  /** The value for a draw from [0, 1). The same number, or position in the list, gives the same `key`. */
  pick(draw: number): { key: number; value: unknown };
}

const MOST_CANDIDATES = 100_000;
/** Random search gives up on finding another distinct candidate after this many repeats in a row. */
const MOST_REPEATS = 10_000;

function refuse(fault: string, code: string = 'INVALID_PARAM'): never {
  throw new KindlingError(code, `ParamGridBuilder: ${fault}`);
}

/** Refuses a param that the stage lacks, or a value that it does not take, whatever its other params are. */
function checkValues(stage: Stage, name: string, values: readonly unknown[]): void {
  if (!(stage instanceof Stage)) {
    refuse(
      `name the stage and then its param, as in addGrid(stage, 'regParam', [0.1, 1]), but the stage is ${quote(stage)}.`,
    );
  }
  const specs = stage.definition.params;
  for (const value of values) {
    const isValid =
      Object.hasOwn(specs, name) && (value === undefined || specs[name].parse(value) !== undefined);
    // The stage has the best words for what is wrong.
    if (!isValid) stage.copy({ [name]: value });
  }
}

/** Builds the candidates of a search. As in Spark, each call changes the builder and returns it. */
export class ParamGridBuilder {
  #axes: readonly Axis[] = [];

  /** Tries each of `values` for a param of `stage`, which is the estimator or any stage inside it. */
  addGrid<Target extends Stage, Name extends keyof InputOf<Target> & string>(
    stage: Target,
    name: Name,
    values: readonly InputOf<Target>[Name][],
  ): this {
    if (!Array.isArray(values) || values.length === 0) {
      refuse(
        `addGrid takes a stage, the name of a param and a list of at least one value, but the list is ${quote(values)}.`,
      );
    }
    checkValues(stage, name, values);
    const kept = [...values];
    const pick = (draw: number): { key: number; value: unknown } => {
      const key = Math.floor(draw * kept.length);
      return { key, value: kept[key] };
    };
    return this.#add({ stage, name, values: kept, size: kept.length, pick });
  }

  /** Fixes params of a stage in every candidate. */
  baseOn<Target extends Stage>(stage: Target, params: InputOf<Target>): this {
    for (const [name, value] of Object.entries(params)) this.addGrid<Stage, string>(stage, name, [value]);
    return this;
  }

  /** Lets `sample` draw a numeric param from a range, both ends included. */
  addRange<Target extends Stage>(
    stage: Target,
    name: keyof InputOf<Target> & string,
    range: ParamRange,
  ): this {
    const { min, max, scale = 'linear', ...rest } = range ?? {};
    if (!(Number.isFinite(min) && Number.isFinite(max) && min < max) || Object.keys(rest).length > 0) {
      refuse(`the range of ${quote(name)} must be { min, max } with min below max, and may have a scale.`);
    }
    if (scale !== 'linear' && !(scale === 'log' && min > 0)) {
      refuse(`the scale of ${quote(name)} must be "linear", or "log" with min above 0.`);
    }
    checkValues(stage, name, [min, max]);
    const isWhole = stage.definition.params[name].kind === 'integer';
    const end = isWhole ? max + 1 : max;
    const pick = (draw: number): { key: number; value: number } => {
      const point = scale === 'log' ? min * (end / min) ** draw : min + draw * (end - min);
      const value = Math.min(max, isWhole ? Math.floor(point) : point);
      return { key: value, value };
    };
    return this.#add({ stage, name, size: isWhole ? end - min : Infinity, pick });
  }

  /** Every combination. The param that was added last varies fastest. */
  build(): ParamMap[] {
    const range = this.#axes.find((axis) => !axis.values);
    if (range) refuse(`${range.name} is a range, which has no grid. Call sample(count) instead of build().`);
    if (this.#size > MOST_CANDIDATES) {
      refuse(
        `the grid has ${this.#size} candidates, and the most is ${MOST_CANDIDATES}. Call sample(count) instead of build().`,
        'TOO_LARGE',
      );
    }
    return this.#axes.reduce<ParamMap[]>(
      (maps, { stage, name, values = [] }) =>
        maps.flatMap((map) => values.map((value) => [...map, { stage, name, value }])),
      [[]],
    );
  }

  /** Random search: `count` distinct candidates, or all if there are fewer. A larger count extends the same list. */
  sample(count: number, seed: number = 0): ParamMap[] {
    if (!Number.isInteger(count) || count < 1 || count > MOST_CANDIDATES || !Number.isSafeInteger(seed)) {
      refuse(
        `sample takes a count from 1 to ${MOST_CANDIDATES} and a whole seed, but got ${quote([count, seed])}.`,
        'INVALID_ARGUMENT',
      );
    }
    const wanted = Math.min(count, this.#size);
    const drawn = new Map<string, ParamMap>();
    for (let attempt = 0, repeats = 0; drawn.size < wanted && repeats < MOST_REPEATS; attempt++) {
      const picks = this.#axes.map((axis, i) => axis.pick(randomAt(deriveSeed(seed, i), attempt)));
      const key = picks.map((pick) => pick.key).join();
      repeats = drawn.has(key) ? repeats + 1 : 0;
      drawn.set(
        key,
        this.#axes.map(({ stage, name }, i) => ({ stage, name, value: picks[i].value })),
      );
    }
    return [...drawn.values()];
  }

  get #size(): number {
    return this.#axes.reduce((product, axis) => product * axis.size, 1);
  }

  /** A param that is given again keeps only its later values. */
  #add(axis: Axis): this {
    this.#axes = [
      ...this.#axes.filter(({ stage, name }) => stage !== axis.stage || name !== axis.name),
      axis,
    ];
    return this;
  }
}
