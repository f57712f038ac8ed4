import type { Dataset } from '../engine.ts';
import { KindlingError } from '../errors.ts';
import type { SavedState } from '../saving/saved-state.ts';
import { requireField, wrongColumnType } from '../table/access.ts';
import { quote } from '../text.ts';
import { MOST_CLASSES } from './check-rows.ts';

/** A model keeps a number or more for each feature, even one that no row has. */
export const MOST_FEATURES: number = 2 ** 26;
/** Past this, a label that names no classes is far more likely a code for "unknown", an id or an amount. */
const MOST_NUMBERED_CLASSES = 5000;
const GUESSED_ROWS = 500;

/** What a model remembers of the features that it was trained on. */
export interface FeatureSpace {
  readonly numFeatures: number;
  readonly featureNames?: readonly string[];
  /** For a model that reads one `featureIndex` and was trained elsewhere: `numFeatures` is only a least length. */
  readonly takesLongerVectors?: boolean;
}

/** What a classifier remembers of its label. */
export interface ClassSpace {
  readonly numClasses: number;
  /** The words behind the classes, if the label column was indexed from text. */
  readonly classNames?: readonly string[];
}

/** The width and names of a features column. */
export function featureSpaceOf(data: Dataset, featuresCol: string): FeatureSpace {
  const { type, size, metadata } = requireField(data.schema, featuresCol);
  if (type === 'string' || type === 'words') throw wrongColumnType(featuresCol, type, 'vectors or numbers');
  if (size === 0) {
    throw new KindlingError(
      'VECTOR_LENGTH',
      `Column ${quote(featuresCol)} holds vectors of length 0. Give it at least one feature.`,
    );
  }
  if (size !== undefined && size > MOST_FEATURES) {
    throw new KindlingError(
      'TOO_LARGE',
      `Column ${quote(featuresCol)} has ${size} features, and a fit takes at most ${MOST_FEATURES}. Look for a stray index, or hash them into fewer.`,
    );
  }
  return size === undefined
    ? { numFeatures: 1, featureNames: [featuresCol] }
    : { numFeatures: size, featureNames: metadata.featureNames };
}

/** The classes of a label column: those that its metadata lists, and at least the `classesSeen` in its rows. */
export function classSpaceOf(data: Dataset, labelCol: string, classesSeen: number): ClassSpace {
  const { categories = [] } = requireField(data.schema, labelCol).metadata;
  const refuse = (fault: string): never => {
    throw new KindlingError('TOO_LARGE', `Column ${quote(labelCol)} has ${fault}, or use a regressor.`);
  };
  if (categories.length > MOST_CLASSES)
    refuse(`${categories.length} classes, and the limit is ${MOST_CLASSES}. Group the rare ones`);
  if (categories.length >= classesSeen) return { numClasses: categories.length, classNames: categories };
  if (classesSeen > MOST_NUMBERED_CLASSES)
    refuse(
      `the label ${classesSeen - 1}, which would make ${classesSeen} classes, since they count from 0. Correct it, index a label that goes past ${MOST_NUMBERED_CLASSES - 1} with StringIndexer`,
    );
  return { numClasses: classesSeen };
}

/** About how many classes a label has, before its rows are checked. It is only for choosing an engine. */
export function guessClassCount({ table }: Dataset, labelCol: string): number {
  const column = table?.columns.get(labelCol);
  if (column?.type !== 'number') return 2;
  const { values } = column;
  let count = 2;
  for (let row = 0; row < values.length; row += Math.ceil(values.length / GUESSED_ROWS))
    if (values[row] >= count && values[row] < MOST_NUMBERED_CLASSES) count = Math.floor(values[row]) + 1;
  return count;
}

export function restoreFeatureSpace(saved: SavedState): FeatureSpace {
  const numFeatures = saved.integer('numFeatures', { min: 0, max: 2 ** 31 - 1 });
  return {
    numFeatures,
    featureNames: saved.has('featureNames') ? saved.strings('featureNames', numFeatures) : undefined,
    ...(saved.has('takesLongerVectors') && { takesLongerVectors: saved.boolean('takesLongerVectors') }),
  };
}

export function restoreClassSpace(saved: SavedState): ClassSpace {
  const numClasses = saved.integer('numClasses', { min: 1, max: MOST_CLASSES });
  return {
    numClasses,
    classNames: saved.has('classNames') ? saved.strings('classNames', numClasses) : undefined,
  };
}
