import { addInto, checkedWeights, numbersOf, type Task } from '@kindling-ml/core';

export interface LabelColumns {
  readonly labelCol: string;
  readonly weightCol?: string;
}

/** The weight of each class that has rows. */
export const classWeights: Task<LabelColumns, Map<number, number>> = {
  name: 'classWeights',
  run(partition, { labelCol, weightCol }) {
    const weights = checkedWeights(partition, weightCol);
    const sums = new Map<number, number>();
    numbersOf(partition, labelCol).forEach((label, row) =>
      sums.set(label, (sums.get(label) ?? 0) + (weights?.[row] ?? 1)),
    );
    return sums;
  },
  merge(a, b) {
    for (const [label, weight] of b) a.set(label, (a.get(label) ?? 0) + weight);
    return a;
  },
};

/** Σ w, Σ w e, Σ w |e| and Σ w e², where e is the label less the guess. */
export const guessErrors: Task<LabelColumns & { readonly guess: number }, Float64Array> = {
  name: 'guessErrors',
  run(partition, { labelCol, weightCol, guess }) {
    const weights = checkedWeights(partition, weightCol);
    const sums = new Float64Array(4);
    numbersOf(partition, labelCol).forEach((label, row) => {
      const weight = weights?.[row] ?? 1;
      const error = label - guess;
      sums[0] += weight;
      sums[1] += weight * error;
      sums[2] += weight * Math.abs(error);
      sums[3] += weight * error * error;
    });
    return sums;
  },
  merge: addInto,
};
