import { Matrix } from '../linalg/matrix.ts';
import { isVectorLike, toVector, type VectorLike } from '../linalg/vector.ts';

export type ParamKind =
  | 'number'
  | 'integer'
  | 'boolean'
  | 'string'
  | 'choice'
  | 'numbers'
  | 'strings'
  | 'matrix'
  | 'stage'
  | 'stages'
  | 'json';

/** One parameter's declaration: the source of its type, default, check, docs and flag. */
export interface Param<Value = unknown, Input = Value> {
  readonly kind: ParamKind;
  readonly doc: string;
  readonly default: Value;
  /** What it accepts, in words that follow "must be". */
  readonly expects: string;
  readonly choices?: readonly string[];
  /** The value to keep, or undefined if the input is not acceptable. */
  parse(input: Input): Value | undefined;
}

/** An algorithm's declarations, by name. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type ParamSpecs = Readonly<Record<string, Param<any, any>>>;

/** Every parameter's value, defaults included. */
export type ParamValues<Specs extends ParamSpecs> = {
  readonly [Name in keyof Specs]: Specs[Name]['default'];
};

/** What a constructor takes. */
export type ParamInput<Specs extends ParamSpecs> = {
  readonly [Name in keyof Specs]?: Parameters<Specs[Name]['parse']>[0];
};

/** Limits of a number: `min` and `max` include their end, `above` and `below` do not. */
export interface Range {
  readonly min?: number;
  readonly max?: number;
  readonly above?: number;
  readonly below?: number;
  /** Whether an infinite value is acceptable. */
  readonly infinite?: boolean;
}

interface Declared<Value> {
  readonly doc: string;
  readonly default?: Value;
}

/** A parameter without a default is undefined until it is set. */
type Held<Options, Value> = Options extends { default: unknown } ? Value : Value | undefined;

function inRange(value: unknown, range: Range, whole: boolean): value is number {
  if (typeof value !== 'number' || !(range.infinite ? !Number.isNaN(value) : Number.isFinite(value)))
    return false;
  const { min = -Infinity, max = Infinity, above = NaN, below = NaN } = range;
  return (
    value >= min &&
    value <= max &&
    !(value <= above) &&
    !(value >= below) &&
    (!whole || Number.isSafeInteger(value))
  );
}

function inWords({ min, max, above, below }: Range): string {
  const limits = Object.entries({ 'at least': min, above, 'at most': max, below })
    .filter(([, limit]) => limit !== undefined)
    .map(([words, limit]) => `${words} ${limit}`);
  return limits.length > 0 ? `, ${limits.join(' and ')}` : '';
}

function declare<Value, Input>(
  kind: ParamKind,
  options: Declared<unknown>,
  expects: string,
  parse: (input: Input) => unknown,
): Param<Value, Input> {
  return {
    kind,
    doc: options.doc,
    default: Object.freeze(options.default) as Value,
    expects,
    parse: parse as (input: Input) => Value | undefined,
  };
}

function numberList(input: unknown, range: Range, whole: boolean): readonly number[] | undefined {
  if (!isVectorLike(input)) return undefined;
  const values: unknown[] = Array.isArray(input) ? Array.from(input) : toVector(input).toArray();
  return values.every((value) => inRange(value, range, whole)) ? Object.freeze(values) : undefined;
}

/** Declares parameters. */
export const param = {
  number<Options extends Declared<number> & Range>(options: Options): Param<Held<Options, number>, number> {
    return declare('number', options, `a number${inWords(options)}`, (input) =>
      inRange(input, options, false) ? input : undefined,
    );
  },

  integer<Options extends Declared<number> & Range>(options: Options): Param<Held<Options, number>, number> {
    return declare('integer', options, `a whole number${inWords(options)}`, (input) =>
      inRange(input, options, true) ? input : undefined,
    );
  },

  boolean<Options extends Declared<boolean>>(options: Options): Param<Held<Options, boolean>, boolean> {
    return declare('boolean', options, 'true or false', (input) =>
      typeof input === 'boolean' ? input : undefined,
    );
  },

  string<Options extends Declared<string>>(options: Options): Param<Held<Options, string>, string> {
    return declare('string', options, 'a string', (input) => (typeof input === 'string' ? input : undefined));
  },

  /** One of a few words, in any letter case. */
  choice<const Options extends Declared<string> & { readonly choices: readonly string[] }>(
    options: Options,
  ): Param<Held<Options, Options['choices'][number]>, Options['choices'][number]> {
    const { choices } = options;
    const match = (input: unknown): string | undefined =>
      choices.find((choice) => typeof input === 'string' && choice.toLowerCase() === input.toLowerCase());
    return {
      ...declare('choice', options, `one of ${choices.map((choice) => `"${choice}"`).join(', ')}`, match),
      choices,
    };
  },

  numbers<Options extends Declared<readonly number[]> & Range & { readonly whole?: boolean }>(
    options: Options,
  ): Param<Held<Options, readonly number[]>, VectorLike> {
    const whole = options.whole ?? false;
    const expects = `a list of ${whole ? 'whole ' : ''}numbers${inWords(options)}`;
    return declare('numbers', options, expects, (input) => numberList(input, options, whole));
  },

  strings<Options extends Declared<readonly string[]>>(
    options: Options,
  ): Param<Held<Options, readonly string[]>, readonly string[]> {
    return declare('strings', options, 'a list of strings', (input) =>
      Array.isArray(input) && Array.from(input).every((word) => typeof word === 'string')
        ? Object.freeze([...input])
        : undefined,
    );
  },

  /** A Matrix or its rows. It is kept as rows. */
  matrix(
    options: { readonly doc: string } & Range,
  ): Param<readonly (readonly number[])[] | undefined, Matrix | readonly VectorLike[]> {
    return declare('matrix', options, `a matrix, or rows of equal length${inWords(options)}`, (input) => {
      const given: unknown = input instanceof Matrix ? input.toArray() : input;
      if (!Array.isArray(given)) return undefined;
      const rows = Array.from(given, (row) => numberList(row, options, false));
      return rows.every((row) => row && row.length === rows[0]?.length) ? Object.freeze(rows) : undefined;
    });
  },

  /** Anything else. Its value must be made of JSON and stages, so that it can be saved. */
  custom<Value, Input = Value>(
    options: Omit<Param<Value, Input>, 'parse'> & { parse(input: unknown): Value | undefined },
  ): Param<Value, Input> {
    return options;
  },
};
