import type { ParamSpecs } from '../params/param.ts';
import type { SavedState } from '../saving/saved-state.ts';
import type { Stage } from './stage.ts';

/** What a stage is for. */
export type StageTask = 'classification' | 'regression' | 'survival' | 'feature' | 'evaluation' | 'workflow';

/** What an algorithm can take, for tools that build pipelines around it. */
export interface Capabilities {
  /** More than two classes. */
  readonly multiclass?: boolean;
  /** NaN as a missing feature. */
  readonly missingValues?: boolean;
  /** Category indices as features, without one-hot encoding. */
  readonly categories?: boolean;
  /** It refuses negative features. */
  readonly nonNegativeFeatures?: boolean;
  /** It trains well only on features of similar scale. */
  readonly needsScaling?: boolean;
  /** It reads a single feature. */
  readonly singleFeature?: boolean;
}

/** How `checkEstimator` should exercise an algorithm on its sample table. */
export interface CheckHints {
  /** Params to run it with. A nested stage is written `{ algorithm, params }`. */
  readonly params?: Readonly<Record<string, unknown>>;
  /** Why a weight of 2 need not equal a repeated row, if so. */
  readonly weightsDifferBecause?: string;
  /** How far apart, relatively, two fits that should agree may be. Default 1e-6. */
  readonly tolerance?: number;
}

/** A stage class's description of itself, as its static `definition`. */
export interface StageDefinition<Specs extends ParamSpecs = ParamSpecs> {
  /** The name in the registry and in model files. */
  readonly name: string;
  /** One sentence. */
  readonly summary: string;
  readonly task: StageTask;
  readonly params: Specs;
  readonly capabilities?: Capabilities;
  readonly checks?: CheckHints;
}

/** A concrete stage class. */
export interface StageClass<Instance extends Stage = Stage> {
  new (params: never, state: never): Instance;
  readonly definition: StageDefinition;
  /** Models only: reads back, and validates, what `saveState` gave. `params` are the saved ones, unchecked. */
  restoreState?(saved: SavedState, params: Readonly<Record<string, unknown>>): unknown;
}
