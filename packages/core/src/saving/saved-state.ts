import { KindlingError } from '../errors.ts';
import { Matrix } from '../linalg/matrix.ts';
import type { Stage } from '../stages/stage.ts';
import { quote } from '../text.ts';
import { decodeNumber } from './json.ts';

/** What a saved number, or each number of a list, must satisfy. */
export interface SavedLimits {
  readonly min?: number;
  readonly max?: number;
  /** Lets NaN and infinities through. */
  readonly nonFinite?: boolean;
  /** For a list: how long it must be. */
  readonly length?: number;
}

export function damagedModel(fault: string, cause?: unknown): KindlingError {
  return new KindlingError(
    'INVALID_MODEL',
    `The model is damaged: ${fault}. Restore the file from a copy, or train and save it again.`,
    { cause },
  );
}

/** Reads one object of a model file. Every method checks what it returns, and names the place of a fault. */
export class SavedState {
  readonly #members: Readonly<Record<string, unknown>>;
  readonly #path: string;
  readonly #reviveStage: (json: unknown, path: string) => Stage;

  /** @internal */
  constructor(value: unknown, path: string, reviveStage: (json: unknown, path: string) => Stage) {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) {
      throw damagedModel(`${path} should be an object, but is ${quote(value)}`);
    }
    this.#members = value as Record<string, unknown>;
    this.#path = path;
    this.#reviveStage = reviveStage;
  }

  keys(): string[] {
    return Object.keys(this.#members);
  }

  has(key: string): boolean {
    return (this.#get(key) ?? null) !== null;
  }

  /** Refuses the model unless a rule between its members holds. */
  check(condition: boolean, fault: string): void {
    if (!condition) throw damagedModel(`in ${this.#path}, ${fault}`);
  }

  number(key: string, limits: SavedLimits = {}): number {
    return this.#number(this.#get(key), limits, false, key);
  }

  integer(key: string, limits: SavedLimits = {}): number {
    return this.#number(this.#get(key), limits, true, key);
  }

  boolean(key: string): boolean {
    const value = this.#get(key);
    return typeof value === 'boolean' ? value : this.#refuse(key, 'true or false', value);
  }

  string<Choice extends string = string>(key: string, choices?: readonly Choice[]): Choice {
    const value = this.#get(key) as Choice;
    if (typeof value === 'string' && (choices?.includes(value) ?? true)) return value;
    return this.#refuse(key, choices ? `one of ${choices.join(', ')}` : 'text', value);
  }

  numbers(key: string, limits: SavedLimits = {}): Float64Array {
    return this.#numbers(this.#get(key), limits, false, key);
  }

  integers(key: string, limits: SavedLimits = {}): Int32Array {
    return Int32Array.from(
      this.#numbers(this.#get(key), { min: -(2 ** 31), max: 2 ** 31 - 1, ...limits }, true, key),
    );
  }

  strings(key: string, length?: number): string[] {
    return this.#list(this.#get(key), key, length).map((word, i) =>
      typeof word === 'string' ? word : this.#refuse(`${key}[${i}]`, 'text', word),
    );
  }

  matrix(
    key: string,
    limits: Omit<SavedLimits, 'length'> & { readonly numRows?: number; readonly numCols?: number } = {},
  ): Matrix {
    const rows = this.#list(this.#get(key), key, limits.numRows);
    const length = limits.numCols ?? (Array.isArray(rows[0]) ? rows[0].length : 0);
    return Matrix.fromRows(
      rows.map((row, i) => this.#numbers(row, { ...limits, length }, false, `${key}[${i}]`)),
    );
  }

  object(key: string): SavedState {
    return new SavedState(this.#get(key), `${this.#path}.${key}`, this.#reviveStage);
  }

  objects(key: string, length?: number): SavedState[] {
    return this.#list(this.#get(key), key, length).map(
      (item, i) => new SavedState(item, `${this.#path}.${key}[${i}]`, this.#reviveStage),
    );
  }

  /** A nested stage, which must be an instance of `Type`. */
  stage<Kind>(key: string, Type: abstract new (...args: never[]) => Kind): Kind {
    return this.#stage(this.#get(key), key, Type);
  }

  stages<Kind>(key: string, Type: abstract new (...args: never[]) => Kind): Kind[] {
    return this.#list(this.#get(key), key).map((item, i) => this.#stage(item, `${key}[${i}]`, Type));
  }

  #get(key: string): unknown {
    return Object.hasOwn(this.#members, key) ? this.#members[key] : undefined;
  }

  #refuse(key: string, wanted: string, value: unknown): never {
    throw damagedModel(
      `${this.#path}.${key} should be ${wanted}, but is ${value === undefined ? 'absent' : quote(value)}`,
    );
  }

  #list(value: unknown, key: string, length?: number): unknown[] {
    if (!Array.isArray(value)) return this.#refuse(key, 'a list', value);
    this.check(
      length === undefined || value.length === length,
      `${key} has ${value.length} items and should have ${length}`,
    );
    return value;
  }

  #number(value: unknown, limits: SavedLimits, whole: boolean, key: string, index?: number): number {
    const number = decodeNumber(value);
    const { min = -Infinity, max = Infinity } = limits;
    const isOfKind = whole ? Number.isSafeInteger(number) : limits.nonFinite || Number.isFinite(number);
    if (number !== undefined && isOfKind && !(number < min || number > max)) return number;
    const range = (min > -Infinity ? ` from ${min}` : '') + (max < Infinity ? ` up to ${max}` : '');
    return this.#refuse(
      index === undefined ? key : `${key}[${index}]`,
      `a ${whole ? 'whole ' : ''}number${range}`,
      value,
    );
  }

  #numbers(value: unknown, limits: SavedLimits, whole: boolean, key: string): Float64Array {
    const items = this.#list(value, key, limits.length);
    const numbers = new Float64Array(items.length);
    for (let i = 0; i < items.length; i++) numbers[i] = this.#number(items[i], limits, whole, key, i);
    return numbers;
  }

  #stage<Kind>(value: unknown, key: string, Type: abstract new (...args: never[]) => Kind): Kind {
    const stage = this.#reviveStage(value, `${this.#path}.${key}`);
    this.check(stage instanceof Type, `${key} is a ${stage.algorithm}, which does not belong there`);
    return stage as Kind;
  }
}
