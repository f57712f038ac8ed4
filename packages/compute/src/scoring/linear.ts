import type { VectorColumn } from '@kindling-ml/core';
import type { BatchScores } from '@kindling-ml/core/internal';
import { nextId } from '../threads/pool.ts';
import { sharedCopyOf } from '../threads/share-rows.ts';
import { linearJob } from './linear-job.ts';
import source from './linear-job.ts?bundle';
import type { LinearTerms, SentTerms } from './loaded-terms.ts';
import { rowCountOf, scoreRows, type Scoring } from './score-rows.ts';

const NANOSECONDS_PER_PRODUCT = { dense: 0.12, sparse: 1 };

const ids = new WeakMap<Float64Array, number>();

function sent(terms: LinearTerms): SentTerms {
  const { coefficients } = terms;
  const id = ids.get(coefficients) ?? nextId();
  ids.set(coefficients, id);
  return { ...terms, id, coefficients: sharedCopyOf(coefficients) };
}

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
      model: () => sent(terms),
    },
    scoring,
  );
}
