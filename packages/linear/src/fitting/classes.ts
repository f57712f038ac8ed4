import { classSpaceOf, type ClassSpace, type Dataset, type FitContext } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { TrainingData } from './training-data.ts';

/** The classes of the label: at least two, so that a model of one class still has something to reject. */
export function classesOf(data: Dataset, { columns, classWeights }: TrainingData): ClassSpace {
  const { numClasses, classNames } = classSpaceOf(data, columns.labelCol, classWeights.length);
  if (numClasses > 1) return { numClasses, classNames };
  return { numClasses: 2, classNames: classNames && [classNames[0], `not ${classNames[0]}`] };
}

/** The class of every row that has weight, if they all have the same. It warns of that. */
export function onlyClass(
  { columns, classWeights }: TrainingData,
  { classNames }: ClassSpace,
  context: FitContext,
): number | undefined {
  const present = classWeights.flatMap((weight, label) => (weight > 0 ? [label] : []));
  if (present.length > 1) return undefined;
  context.warn(
    'CONSTANT_LABEL',
    `column ${quote(columns.labelCol)} has only the class ${quote(classNames?.[present[0]] ?? present[0])}, so there is nothing to learn. Add rows of another class.`,
  );
  return present[0];
}
