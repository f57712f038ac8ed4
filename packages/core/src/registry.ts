import { KindlingError } from './errors.ts';
import { knownAlgorithms, packageOf } from './known-algorithms.ts';
import type { ParamKind } from './params/param.ts';
import type { Capabilities, StageClass, StageTask } from './stages/definition.ts';
import { Estimator } from './stages/estimator.ts';
import { Evaluator } from './stages/evaluator.ts';
import { PipelineModel } from './stages/pipeline-model.ts';
import { Pipeline } from './stages/pipeline.ts';
import type { Stage } from './stages/stage.ts';
import { didYouMean, quote } from './text.ts';

/** Algorithms by name, for the types of `registry.create`. Each family adds its own by declaration merging. */
export interface Algorithms {
  Pipeline: Pipeline;
}

/** A package's stages. */
export interface Plugin {
  /** The package's name. */
  readonly name: string;
  /** What users create: estimators, evaluators, and transformers that need no fitting. */
  readonly algorithms?: readonly StageClass[];
  /** What its estimators return, so that saved models can be opened. */
  readonly models?: readonly StageClass[];
}

export interface ParamDescription {
  readonly name: string;
  readonly kind: ParamKind;
  readonly doc: string;
  readonly expects: string;
  readonly default: unknown;
  readonly choices?: readonly string[];
}

export interface AlgorithmDescription {
  readonly name: string;
  readonly summary: string;
  readonly task: StageTask;
  readonly kind: 'estimator' | 'transformer' | 'evaluator';
  /** The name of its plugin. */
  readonly plugin: string;
  readonly capabilities: Capabilities;
  readonly params: readonly ParamDescription[];
}

/** The params that `registry.create` takes for a name. */
export type ParamsOf<Name extends string> = Name extends keyof Algorithms
  ? Parameters<Algorithms[Name]['copy']>[0]
  : Readonly<Record<string, unknown>>;

interface Entry {
  readonly Type: StageClass;
  readonly plugin: string;
}

const algorithms = new Map<string, Entry>([['Pipeline', { Type: Pipeline, plugin: '@kindling-ml/core' }]]);
const models = new Map<string, Entry>([
  ['PipelineModel', { Type: PipelineModel, plugin: '@kindling-ml/core' }],
]);

function unknownAlgorithm(name: string): KindlingError {
  const home = packageOf(name);
  const advice = models.has(name)
    ? ' It is a fitted model: create its estimator, and call fit.'
    : home
      ? ` It is in ${home}: run "npm install ${home}", and import "${home}/register".`
      : didYouMean(name, [...algorithms.keys(), ...knownAlgorithms()]) ||
        ' If it comes from a plugin, install that and import its register module.';
  return new KindlingError('UNKNOWN_ALGORITHM', `No algorithm ${quote(name)} is registered.${advice}`);
}

function findAlgorithm(name: string): Entry {
  const entry = algorithms.get(name);
  if (entry) return entry;
  throw unknownAlgorithm(String(name));
}

/** The class behind a name in a model file. */
export function findStageClass(name: string): StageClass {
  return (models.get(name) ?? findAlgorithm(name)).Type;
}

/** Checks a plugin's shape, and returns it. */
export function definePlugin(plugin: Plugin): Plugin {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_PLUGIN', `Plugin ${quote(plugin?.name)} ${fault}.`);
  };
  if (typeof plugin?.name !== 'string') refuse('needs a name');
  for (const Type of [...(plugin.algorithms ?? []), ...(plugin.models ?? [])]) {
    if (typeof Type !== 'function' || !Type.definition?.name || !Type.definition.params) {
      refuse('lists something that is not a stage class with a static definition');
    }
  }
  for (const Type of plugin.models ?? []) {
    if (!Type.restoreState)
      refuse(`lists the model ${Type.definition.name}, which has no static restoreState`);
  }
  return plugin;
}

/** The algorithms that this process knows by name. */
export const registry = {
  /** Registers a plugin. Doing so twice is harmless; taking another plugin's name is an error. */
  use(plugin: Plugin): void {
    definePlugin(plugin);
    for (const { definition } of [...(plugin.algorithms ?? []), ...(plugin.models ?? [])]) {
      const owner = (algorithms.get(definition.name) ?? models.get(definition.name))?.plugin ?? plugin.name;
      if (owner !== plugin.name) {
        throw new KindlingError(
          'INVALID_PLUGIN',
          `Plugin ${quote(plugin.name)} cannot register ${definition.name}: ${quote(owner)} already has. Rename one of them.`,
        );
      }
    }
    for (const Type of plugin.algorithms ?? [])
      algorithms.set(Type.definition.name, { Type, plugin: plugin.name });
    for (const Type of plugin.models ?? []) models.set(Type.definition.name, { Type, plugin: plugin.name });
  },

  has(name: string): boolean {
    return algorithms.has(name);
  },

  /** A new stage. Its params and its type follow from the name, where that is a literal. */
  create<Name extends keyof Algorithms | (string & {})>(
    name: Name,
    params?: ParamsOf<Name>,
  ): Name extends keyof Algorithms ? Algorithms[Name] : Stage {
    return new (findAlgorithm(name).Type)(params as never, undefined as never) as never;
  },

  /** Every registered algorithm, or those for one task, by name. */
  list({ task }: { readonly task?: StageTask } = {}): AlgorithmDescription[] {
    const all = [...algorithms.keys()].sort().map((name) => registry.describe(name));
    return all.filter((algorithm) => task === undefined || algorithm.task === task);
  },

  describe(name: string): AlgorithmDescription {
    const { Type, plugin } = findAlgorithm(name);
    const { summary, task, capabilities = {}, params: specs } = Type.definition;
    const kind =
      Type.prototype instanceof Estimator
        ? 'estimator'
        : Type.prototype instanceof Evaluator
          ? 'evaluator'
          : 'transformer';
    const params = Object.entries(specs).map(([paramName, spec]) => ({
      name: paramName,
      kind: spec.kind,
      doc: spec.doc,
      expects: spec.expects,
      default: spec.default,
      ...(spec.choices && { choices: spec.choices }),
    }));
    return { name, summary, task, kind, plugin, capabilities, params };
  },
};
