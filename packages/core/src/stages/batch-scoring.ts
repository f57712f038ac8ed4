import { vectorsOf } from '../table/access.ts';
import type { DenseColumn, Table, VectorColumn } from '../table/column.ts';

/** A batch's outputs. The model derives those that are left out. */
export interface BatchScores {
  /** A classifier's raw scores, a linear predictor's margins, or any other model's predictions. */
  readonly raw: Float64Array;
  readonly predictions?: Float64Array;
  /** With a classifier's predictions: its per-class columns, whose values may be computed when first read. */
  readonly scores?: readonly DenseColumn[];
}

/**
 * Scores many rows faster than a model's own code, and with the same bits. It returns undefined for a batch that
 * is small or has anything wrong with it, so that every error comes from the model.
 */
export type BatchScorer<Model, State> = (
  model: Model,
  state: State,
  features: VectorColumn,
  wantsOnlyRaw: boolean,
) => BatchScores | undefined;

/** As a {@link BatchScorer}, for binary models of which each speaks for one class. The class that scores highest is predicted. */
export type RivalScorer<Model> = (
  models: readonly Model[],
  features: VectorColumn,
) => BatchScores | undefined;

interface ScorerTraits<Model> {
  /** It declines every feature that the model would refuse, and so spares the model a pass over them. */
  readonly checksFeatures?: boolean;
  /** Scores several such models in one pass over the rows. */
  readonly rivals?: RivalScorer<Model>;
}

interface Scored {
  readonly features: VectorColumn;
  readonly batch: BatchScores | undefined;
}

const scorers = new Map<unknown, ScorerTraits<never> & { readonly score: BatchScorer<never, never> }>();

/** A family's `register` entry calls this. Its `serve` entry does not, and so carries no kernel. */
export function useBatchScorer<Model, State>(
  Type: new (params: never, state: State) => Model,
  score: BatchScorer<Model, State>,
  traits: ScorerTraits<Model> = {},
): void {
  scorers.set(Type, { ...traits, score });
}

/** Each model's raw score for its class 1, side by side, if the models are of one kind and its scorer can. */
export function scoreRivals(models: readonly object[], features: VectorColumn): BatchScores | undefined {
  const Type = models[0]?.constructor;
  if (models.some((model) => model.constructor !== Type)) return undefined;
  return scorers.get(Type)?.rivals?.(models as never[], features);
}

/** A table's features and, if the model's scorer takes them, their scores. `checked` is the model's `featuresOf`. */
export function scoreBatch(
  model: { readonly params: { readonly featuresCol: string }; readonly numFeatures: number },
  state: object,
  table: Table,
  checked: () => VectorColumn,
  wantsOnlyRaw: boolean = false,
): Scored {
  const scorer = scorers.get(model.constructor);
  const unchecked = scorer?.checksFeatures ? vectorsOf(table, model.params.featuresCol) : undefined;
  const features = unchecked?.size === model.numFeatures ? unchecked : checked();
  const batch = scorer?.score(model as never, state as never, features, wantsOnlyRaw);
  return { features: !batch && features === unchecked ? checked() : features, batch };
}
