import {
  restoreFeatureSpace,
  type ClassSpace,
  type ColumnMetadata,
  type FeatureSpace,
  type SavedState,
} from '@kindling-ml/core';
import { MOST_FEATURES } from '@kindling-ml/core/internal';

/** What a tree model remembers of its features. */
export interface TreeSpace extends FeatureSpace {
  /** The words of each categorical feature, keyed by its position. */
  readonly featureCategories?: ColumnMetadata['featureCategories'];
}

/** The names in which a model speaks. Only a classification tree has classes. */
export type Vocabulary = TreeSpace & Partial<ClassSpace>;

export function restoreTreeSpace(saved: SavedState): TreeSpace {
  const space = restoreFeatureSpace(saved);
  saved.check(space.numFeatures > 0, 'there are no features');
  saved.check(space.numFeatures <= MOST_FEATURES, `numFeatures is above the limit of ${MOST_FEATURES}`);
  if (!saved.has('featureCategories')) return space;
  const lists = saved.object('featureCategories');
  const entries = lists.keys().map((key) => {
    saved.check(/^\d+$/.test(key) && Number(key) < space.numFeatures, 'featureCategories has a stray key');
    return [key, lists.strings(key)];
  });
  return { ...space, featureCategories: Object.fromEntries(entries) };
}

export function nameOfFeature({ featureNames }: FeatureSpace, feature: number): string {
  return featureNames?.[feature] ?? `feature ${feature}`;
}
