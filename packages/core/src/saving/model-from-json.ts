import { KindlingError } from '../errors.ts';
import type { ParamKind, ParamSpecs } from '../params/param.ts';
import { findStageClass } from '../registry.ts';
import { Model, attachWarnings } from '../stages/model.ts';
import type { Stage } from '../stages/stage.ts';
import { Transformer } from '../stages/transformer.ts';
import { quote } from '../text.ts';
import { MODEL_FORMAT, MODEL_FORMAT_VERSION, decodeNumber, type StageJSON } from './json.ts';
import { SavedState, damagedModel } from './saved-state.ts';

/** Far deeper than any real pipeline, and far too shallow to overflow the stack. */
const DEEPEST_NESTING = 64;
const NUMERIC_KINDS: readonly ParamKind[] = ['number', 'integer', 'numbers', 'matrix'];

function reviveParam(value: unknown, kind: ParamKind | undefined, path: string, depth: number): unknown {
  if (depth > DEEPEST_NESTING) throw damagedModel(`it nests more than ${DEEPEST_NESTING} levels deep`);
  if (Array.isArray(value))
    return value.map((item, i) => reviveParam(item, kind, `${path}[${i}]`, depth + 1));
  if (kind === 'stage' || kind === 'stages') return reviveStage(value, path, depth + 1);
  return kind && NUMERIC_KINDS.includes(kind) ? (decodeNumber(value) ?? value) : value;
}

/** A param's value from its saved form, for a stage that holds values for the params of others. */
export function paramFromJSON(json: unknown, kind: ParamKind, path: string): unknown {
  return reviveParam(json, kind, path, 0);
}

function reviveParams(
  saved: StageJSON['params'],
  specs: ParamSpecs,
  path: string,
  depth: number,
): Record<string, unknown> {
  const kindOf = (name: string): ParamKind | undefined =>
    Object.hasOwn(specs, name) ? specs[name].kind : undefined;
  return Object.fromEntries(
    Object.entries(saved).map(([name, value]) => [
      name,
      reviveParam(value, kindOf(name), `${path}.${name}`, depth),
    ]),
  );
}

function reviveStage(json: unknown, path: string, depth: number): Stage {
  if (depth > DEEPEST_NESTING) throw damagedModel(`it nests more than ${DEEPEST_NESTING} levels deep`);
  const saved = new SavedState(json, path, (nested, nestedPath) =>
    reviveStage(nested, nestedPath, depth + 1),
  );
  const Type = findStageClass(saved.string('algorithm'));
  saved.object('params');
  const params = reviveParams((json as StageJSON).params, Type.definition.params, `${path}.params`, depth);
  try {
    const state = Type.restoreState?.(saved.object('state'), params);
    const stage = new Type(params as never, state as never);
    if (stage instanceof Model && saved.has('warnings')) {
      attachWarnings(
        stage,
        saved
          .objects('warnings')
          .map((each) => ({ code: each.string('code'), message: each.string('message') })),
      );
    }
    return stage;
  } catch (cause) {
    if (cause instanceof KindlingError && ['INVALID_MODEL', 'UNKNOWN_ALGORITHM'].includes(cause.code))
      throw cause;
    throw damagedModel(`in ${path}, ${(cause as Error).message.replace(/[.?]$/, '')}`, cause);
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (cause) {
    if (text.includes(MODEL_FORMAT))
      throw damagedModel('it is not whole JSON, so it may have been cut short', cause);
    return undefined;
  }
}

/**
 * Opens what `model.toJSON()` gave, as an object or as text. Everything is validated, and no code is run
 * from it. The model's families must be registered.
 */
export function modelFromJSON<Opened extends Transformer = Model>(json: unknown): Opened {
  const file = (typeof json === 'string' ? parse(json) : json) as
    { format?: unknown; version?: unknown } | undefined;
  if (file?.format !== MODEL_FORMAT) {
    throw new KindlingError(
      'INVALID_MODEL',
      'This is not a Kindling model. Give what saveModel or toJSON wrote.',
    );
  }
  const { version } = file;
  if (typeof version === 'number' && version > MODEL_FORMAT_VERSION) {
    throw new KindlingError(
      'INVALID_MODEL',
      `The model has format version ${version}, and this release reads up to ${MODEL_FORMAT_VERSION}. Upgrade Kindling to open it.`,
    );
  }
  if (version !== MODEL_FORMAT_VERSION) throw damagedModel(`its version is ${quote(version)}`);
  const stage = reviveStage(file, 'model', 0);
  if (stage instanceof Transformer) return stage as Opened;
  throw new KindlingError(
    'INVALID_MODEL',
    `This is an unfitted ${stage.algorithm}. Fit it, and save the model that fit returns.`,
  );
}
