// Stages have no ids, so a param inside an estimator is addressed by its path, such as "stages.2.regParam".
import { KindlingError, Stage, type Estimator, type Param } from '@kindling-ml/core';
import { didYouMean, paramFromJSON, quote, quoteList } from '@kindling-ml/core/internal';

/** A value for one param of one stage. */
export interface ParamSetting {
  readonly stage: Stage;
  readonly name: string;
  readonly value: unknown;
}

/** One candidate, as ParamGridBuilder gives it. */
export type ParamMap = readonly ParamSetting[];

/** One candidate, as values by path: `{ regParam: 0.1 }`, or `{ 'stages.2.regParam': 0.1 }`. Null means the default. */
export type ParamsByPath = Readonly<Record<string, unknown>>;

/** The stages that a stage holds in `params`, by path. */
function nestedStages(params: ParamsByPath): [path: string, stage: Stage][] {
  return Object.entries(params)
    .flatMap(([name, value]): [string, unknown][] =>
      Array.isArray(value) ? value.map((item, index) => [`${name}.${index}`, item]) : [[name, value]],
    )
    .filter((entry): entry is [string, Stage] => entry[1] instanceof Stage);
}

/** The settings that reach a stage, or one inside it once the outer ones are applied. */
function locate(stage: Stage, settings: ParamMap, prefix: string): [path: string, setting: ParamSetting][] {
  const own = settings.filter((setting) => setting.stage === stage);
  const params = { ...stage.params, ...Object.fromEntries(own.map(({ name, value }) => [name, value])) };
  return [
    ...own.map((setting): [string, ParamSetting] => [prefix + setting.name, setting]),
    ...nestedStages(params).flatMap(([path, nested]) => locate(nested, settings, `${prefix}${path}.`)),
  ];
}

/** Candidates by path. Where a grid swaps stages, a setting is left out of the candidates that lack its stage. */
export function toPaths(owner: string, estimator: unknown, maps: readonly unknown[]): unknown[] {
  const reached = new Set<Stage>();
  const candidates = maps.map((map) => {
    if (!Array.isArray(map)) return map;
    const located = estimator instanceof Stage ? locate(estimator, map, '') : [];
    for (const [, { stage }] of located) reached.add(stage);
    return Object.fromEntries(located.map(([path, { value }]) => [path, value]));
  });
  const stray: ParamSetting | undefined = maps
    .filter(Array.isArray)
    .flat()
    .find(({ stage }) => !reached.has(stage));
  if (!stray) return candidates;
  throw new KindlingError(
    'INVALID_PARAM',
    `${owner}: the grid sets ${stray.name} on a ${stray.stage.algorithm} that is not part of the estimator. Give addGrid the same object that the estimator holds, not a copy.`,
  );
}

/** A value as its param takes it. One that comes from a file may be a stage's JSON, or "Infinity". */
function revived(value: unknown, spec: Param, path: string): unknown {
  if (value === null || value === undefined) return undefined;
  const mayBeSaved =
    !spec.kind.startsWith('stage') ||
    [value].flat().every((item) => Object.hasOwn(Object(item), 'algorithm'));
  return mayBeSaved && spec.parse(value) === undefined ? paramFromJSON(value, spec.kind, path) : value;
}

/** All of a stage's changes are made at once, since some params are valid only together. */
function change(stage: Stage, entries: [path: string, value: unknown][], prefix: string): Stage {
  const specs = stage.definition.params;
  const changes: Record<string, unknown> = {};
  for (const [name, value] of entries) {
    if (Object.hasOwn(specs, name)) changes[name] = revived(value, specs[name], prefix + name);
  }
  const params = { ...stage.params, ...changes };
  const nested = nestedStages(params);
  for (const [path] of entries) {
    if (Object.hasOwn(specs, path) || nested.some(([start]) => path.startsWith(`${start}.`))) continue;
    const known = [
      ...Object.keys(specs),
      ...nested.flatMap(([start, inner]) => Object.keys(inner.params).map((name) => `${start}.${name}`)),
    ].map((each) => prefix + each);
    const deeper = known.findLast((each) => each.endsWith(`.${path}`));
    const hint = deeper ? ` Did you mean ${quote(deeper)}?` : didYouMean(prefix + path, known);
    throw new KindlingError(
      'UNKNOWN_PARAM',
      `The grid sets ${quote(prefix + path)}, but ${stage.algorithm} has no such parameter.${hint || ` It has ${quoteList(known)}.`}`,
    );
  }
  for (const [start, inner] of nested) {
    const inside = entries
      .filter(([path]) => path.startsWith(`${start}.`))
      .map(([path, value]): [string, unknown] => [path.slice(start.length + 1), value]);
    if (inside.length === 0) continue;
    const changed = change(inner, inside, `${prefix}${start}.`);
    const [name, index] = start.split('.');
    changes[name] =
      index === undefined
        ? changed
        : ((changes[name] ?? params[name]) as Stage[]).with(Number(index), changed);
  }
  return stage.copy(changes);
}

/** The estimator with a candidate's values. Stages that it does not touch stay the same objects. */
export function withParams(estimator: Estimator, candidate: ParamsByPath): Estimator {
  return change(estimator, Object.entries(candidate), '') as Estimator;
}
