import type { VectorColumn } from '@kindling-ml/core';
import { sliceColumn } from '@kindling-ml/core/internal';
import type { RowJob } from '../threads/chunks.ts';
import { OutputWriter } from './outputs.ts';
import type { ScoringInput } from './score-rows.ts';

/** Writes the scores of all the rows that it is given. A feature that is not finite must give a score that is not. */
type PlainScorer = (features: VectorColumn, scores: Float64Array) => void;

/** A job that runs a model's own scoring code on every thread. The model says how many scores a row has. */
export function plainJob<Model extends { readonly width: number }>(
  name: string,
  scorerOf: (model: Model) => PlainScorer,
): RowJob<ScoringInput<Model>> {
  return {
    name,
    prepare({ model, features, link, outputs }) {
      const score = scorerOf(model);
      const writer = new OutputWriter(link, model.width, outputs);
      return (start, end) => {
        const rows = sliceColumn(features, start, end) as VectorColumn;
        score(rows, writer.scores.subarray(0, (end - start) * model.width));
        return writer.write(start, end - start);
      };
    },
  };
}
