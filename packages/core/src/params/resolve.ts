import { KindlingError } from '../errors.ts';
import { didYouMean, quote, quoteList } from '../text.ts';
import type { ParamSpecs } from './param.ts';

/** Spark's knobs for its own execution. They change no result, so they are refused rather than ignored. */
const SPARK_EXECUTION_PARAMS = [
  'aggregationDepth',
  'maxBlockSizeInMB',
  'cacheNodeIds',
  'checkpointInterval',
  'maxMemoryInMB',
];

function unknownParam(owner: string, name: string, specs: ParamSpecs): KindlingError {
  const names = Object.keys(specs);
  const advice = SPARK_EXECUTION_PARAMS.includes(name)
    ? " It tunes Spark's execution and changes no result: leave it out."
    : didYouMean(name, names) || ` Its parameters are ${quoteList(names, 40)}.`;
  return new KindlingError('UNKNOWN_PARAM', `${owner} has no parameter ${quote(name)}.${advice}`);
}

/** Checks what a user gave, and returns the values to keep. An undefined value counts as not given. */
export function parseParams(
  owner: string,
  specs: ParamSpecs,
  input: unknown,
): Readonly<Record<string, unknown>> {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) {
    throw new KindlingError(
      'INVALID_PARAM',
      `${owner} takes one object of parameters, but got ${quote(input)}.`,
    );
  }
  const given: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(input)) {
    if (!Object.hasOwn(specs, name)) throw unknownParam(owner, name, specs);
    if (value === undefined) continue;
    const spec = specs[name];
    given[name] = spec.parse(value);
    if (given[name] === undefined) {
      const hint = spec.choices && typeof value === 'string' ? didYouMean(value, spec.choices) : '';
      throw new KindlingError(
        'INVALID_PARAM',
        `${owner}: ${name} must be ${spec.expects}, but is ${quote(value)}.${hint}`,
      );
    }
  }
  return Object.freeze(given);
}

/** One line per parameter: its meaning, what it accepts, its default and any value that was set. */
export function explainParams(specs: ParamSpecs, given: Readonly<Record<string, unknown>>): string {
  return Object.entries(specs)
    .map(([name, spec]) => {
      const notes = [spec.expects];
      if (spec.default !== undefined) notes.push(`default: ${quote(spec.default)}`);
      if (name in given) notes.push(`current: ${quote(given[name])}`);
      return `${name}: ${spec.doc} (${notes.join('; ')})`;
    })
    .join('\n');
}
