import type { Transformer } from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';

/** How one model did in a comparison. */
export interface ReportTrial {
  readonly algorithm: string;
  readonly variant?: string;
  /** Log loss for classification, and rmse for regression. */
  readonly loss: number;
  readonly standardError?: number;
}

/** Rows that the model was not fitted to, and its scores on them, as `evaluateModel` gives those. */
export interface ReportHeldOut {
  readonly data: DataFrame;
  readonly metrics: Readonly<Record<string, number>>;
  readonly baseline: Readonly<Record<string, number>>;
  /** The model that was scored, if the final one has since been fitted to these rows too. */
  readonly model?: Transformer;
}

/** What a page is made from. The result of `autoFit` is one. */
export interface ReportInput {
  /** A fitted predictor, or a pipeline with one. */
  readonly model: Transformer;
  readonly heldOut?: ReportHeldOut;
  /** The name to show. Default: that of the predictor. */
  readonly algorithm?: string;
  /** How many rows the model was fitted to. */
  readonly rows?: number;
  readonly trials?: readonly ReportTrial[];
  readonly decisions?: readonly string[];
  /** Default: the model's own. */
  readonly warnings?: readonly { readonly message: string }[];
  /** A program that fits the same model. */
  readonly code?: string;
}
