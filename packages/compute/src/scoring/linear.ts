import type { VectorColumn } from '@kindling-ml/core';
import type { BatchScores } from '@kindling-ml/core/internal';
import { sharedCopyOf } from '../threads/share-rows.ts';
import { linearJob, type LinearTerms } from './linear-job.ts';
import source from './linear-job.ts?bundle';
import { rowCountOf, scoreRows, type Scoring } from './score-rows.ts';

const NANOSECONDS_PER_PRODUCT = { dense: 0.12, sparse: 1 };

/** The outputs of a linear model for a large batch, with the bits of core's `classMargins`. */
export function scoreLinear(
  features: VectorColumn,
  terms: LinearTerms,
  scoring: Scoring,
): BatchScores | undefined {
  const width = terms.intercepts.length;
  const products = (features.values.length * width) / rowCountOf(features);
  return scoreRows(
    features,
    {
      job: linearJob,
      source,
      width,
      rowNanoseconds: products * NANOSECONDS_PER_PRODUCT[features.layout],
      model: () => ({ ...terms, coefficients: sharedCopyOf(terms.coefficients) }),
    },
    scoring,
  );
}
