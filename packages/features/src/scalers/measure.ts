import { KindlingError, featureSpaceOf, type Dataset, type FitContext } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { openColumns } from '../open-columns.ts';
import { featureMoments, type Moments } from './moments.ts';

/** Each feature's moments, and its name where the column has names. */
export async function measureFeatures(
  context: FitContext,
  data: Dataset,
  name: string,
): Promise<Moments & { readonly featureNames?: readonly string[] }> {
  const { featureNames } = featureSpaceOf(data, name);
  const moments = await (await openColumns(context, data, [name], 6)).aggregate(featureMoments, name);
  context.progress({ iteration: 1, total: 1 });
  return { ...moments, featureNames };
}

/** Refuses a fit in which some feature's `spread` has overflowed. */
export function requireFiniteSpread(
  name: string,
  spread: Float64Array,
  featureNames?: readonly string[],
): void {
  const j = spread.findIndex((value) => !Number.isFinite(value));
  if (j < 0) return;
  throw new KindlingError(
    'INVALID_FEATURE',
    `Column ${quote(name)} has values too large to scale, at feature ${quote(featureNames?.[j] ?? j)}. Divide them by a constant, or take their logarithm.`,
  );
}
