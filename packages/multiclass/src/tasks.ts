import { CLASS_LABELS, checkedLabels, type Task } from '@kindling-ml/core';

/** Checks the labels, which the binary fits never see, and finds the greatest. */
export const greatestLabel: Task<string, number> = {
  name: 'greatestLabel',
  run: (partition, labelCol) =>
    checkedLabels(partition, labelCol, CLASS_LABELS).reduce((a, b) => Math.max(a, b), 0),
  merge: (a, b) => Math.max(a, b),
};
