import type { DenseColumn, VectorColumn } from '../table/column.ts';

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

const scorers = new Map<unknown, BatchScorer<never, never>>();

/** A family's `register` entry calls this. Its `serve` entry does not, and so carries no kernel. */
export function useBatchScorer<Model, State>(
  Type: new (params: never, state: State) => Model,
  scorer: BatchScorer<Model, State>,
): void {
  scorers.set(Type, scorer);
}

export function batchScores(
  model: object,
  state: object,
  features: VectorColumn,
  wantsOnlyRaw: boolean = false,
): BatchScores | undefined {
  return scorers.get(model.constructor)?.(model as never, state as never, features, wantsOnlyRaw);
}
