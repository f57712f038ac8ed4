/** The margins and the diagonal of a confusion matrix, as weights by class. The lists have equal lengths. */
export interface ConfusionSums {
  readonly actual: number[];
  readonly predicted: number[];
  readonly correct: number[];
}

/** Sums one run of rows, whose labels and predictions are already known to be class indices. */
export function confusionSums(
  labels: Float64Array,
  predictions: ArrayLike<number>,
  weights?: Float64Array,
): ConfusionSums {
  const sums: ConfusionSums = { actual: [], predicted: [], correct: [] };
  const { actual, predicted, correct } = sums;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row] | 0;
    const prediction = predictions[row] | 0;
    const weight = weights ? weights[row] : 1;
    while (label >= actual.length || prediction >= actual.length) {
      actual.push(0);
      predicted.push(0);
      correct.push(0);
    }
    actual[label] += weight;
    predicted[prediction] += weight;
    correct[label] += weight * Number(label === prediction);
  }
  return sums;
}

/** Adds `b` to `a` in place. */
export function mergeConfusionSums(a: ConfusionSums, b: ConfusionSums): ConfusionSums {
  for (const key of ['actual', 'predicted', 'correct'] as const) {
    b[key].forEach((weight, label) => (a[key][label] = (a[key][label] ?? 0) + weight));
  }
  return a;
}
