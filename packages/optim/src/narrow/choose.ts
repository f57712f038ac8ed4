import type { Partitions } from '@kindling-ml/core';
import { companions, longestLevels } from '../design/levels.ts';
import type { Scaling } from '../design/scaling.ts';
import type { NarrowForm } from './form.ts';

/** With fewer levels than this, or than this share of the features, a whole matrix is as quick. */
const LEAST_LEVELS = { count: 256, share: 0.4 };

/** The narrow form of the Hessians of sparse features, if one factor has many of them. It needs the task `companions`. */
export async function narrowFormOf(
  partitions: Partitions,
  featuresCol: string,
  scaling: Scaling,
): Promise<NarrowForm | undefined> {
  const least = Math.max(LEAST_LEVELS.count, LEAST_LEVELS.share * scaling.scales.length);
  if (scaling.scales.length < least) return undefined;
  const levels = longestLevels(await partitions.aggregate(companions, featuresCol), scaling);
  if (levels.count < least) return undefined;
  // Small fits never come here, and do not pay for loading it.
  const { NarrowForm } = await import('./form.ts');
  return new NarrowForm(levels, scaling);
}
