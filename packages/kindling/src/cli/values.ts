import { registry, type ParamKind } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { ReadOptions } from '@kindling-ml/io';
import { usageError, type Arguments, type Flag } from './arguments.ts';

function json(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$|^[+-]?Infinity$|^NaN$/i.test(text) ? Number(text) : text;
  }
}

/** A list as JSON, or as words between commas. */
function list(text: string, item: (word: string) => unknown): unknown {
  const parsed = json(text);
  return Array.isArray(parsed)
    ? parsed
    : text
        .replace(/^\[(.*)\]$/, '$1')
        .split(',')
        .map((word) => item(word.trim()));
}

/** Text that does not fit its kind is passed on as it is, for the param's own check to explain. */
function valueOf(kind: ParamKind | undefined, text: string): unknown {
  if (kind === 'string' || kind === 'choice') return text;
  if (kind === 'numbers') return list(text, json);
  if (kind === 'strings') return list(text, String);
  return kind === 'stage' ? registry.create(text) : json(text);
}

/** `--param KEY=VALUE`, typed by the declarations of `algorithm`. `classifier.regParam` reaches into a nested stage. */
export function paramsOf(
  pairs: readonly [string, string][],
  algorithm: string | undefined,
): Record<string, unknown> {
  const declared = (algorithm ? [registry.describe(algorithm)] : registry.list()).flatMap(
    ({ params }) => params,
  );
  const own = pairs.filter(([key]) => !key.includes('.'));
  const params = Object.fromEntries(
    own.map(([key, text]) => [key, valueOf(declared.find(({ name }) => name === key)?.kind, text)]),
  );
  for (const owner of new Set(pairs.filter(([key]) => key.includes('.')).map(([key]) => key.split('.')[0]))) {
    const nested = own.find(([key]) => key === owner)?.[1];
    if (nested === undefined)
      throw usageError(`To set a param of ${quote(owner)}, also name its algorithm: --param ${owner}=NAME.`);
    const inner = pairs.flatMap(([key, text]): [string, string][] =>
      key.startsWith(`${owner}.`) ? [[key.slice(owner.length + 1), text]] : [],
    );
    params[owner] = registry.create(nested, paramsOf(inner, nested));
  }
  return params;
}

export const READ_FLAG: Flag = {
  value: 'KEY=VALUE',
  repeats: true,
  help: 'An option of the reader, such as decimal=, or dateOrder=dmy or missingValues=-999 or types.zip=string.',
};

const TEXT_OPTIONS = ['delimiter', 'quote', 'decimal', 'encoding'];
const LIST_OPTIONS = ['missingValues', 'columns'];

/** `--read KEY=VALUE`, as the options of `read`. */
export function readOptionsOf(args: Arguments): ReadOptions {
  const options = new Map<string, unknown>();
  for (const [key, text] of args.pairs('read')) {
    if (key.startsWith('types.'))
      options.set('types', { ...(options.get('types') as object), [key.slice('types.'.length)]: text });
    else if (LIST_OPTIONS.includes(key))
      options.set(key, [options.get(key) ?? [], list(text, String)].flat());
    else options.set(key, TEXT_OPTIONS.includes(key) ? text.replace('\\t', '\t') : json(text));
  }
  return Object.fromEntries(options);
}
