// Each loop stands alone and returns nothing that it has not already touched, so V8 compiles it once.

function greatestOf(labels: Float64Array): number {
  let greatest = 0;
  for (let row = 0; row < labels.length; row++) greatest = Math.max(greatest, labels[row] | 0);
  return greatest;
}

function addWeights(labels: Float64Array, weights: Float64Array | undefined, sums: Float64Array): void {
  for (let row = 0; row < labels.length; row++) sums[labels[row] | 0] += weights ? weights[row] : 1;
}

/** The weight of each class from 0 to the highest that occurs, for labels that have been checked. */
export function classWeightsOf(labels: Float64Array, weights: Float64Array | undefined): Float64Array {
  const sums = new Float64Array(greatestOf(labels) + 1);
  addWeights(labels, weights, sums);
  return sums;
}
