import type { VectorColumn } from '@kindling-ml/core';

/** Entry `index` of every vector. A column with one dense entry is not copied. */
export function featureAt(vectors: VectorColumn, index: number): Float64Array {
  const { size, values } = vectors;
  if (vectors.layout === 'dense') {
    if (size === 1 || values.length === 0) return values;
    const feature = new Float64Array(values.length / size);
    for (let row = 0; row < feature.length; row++) feature[row] = values[row * size + index];
    return feature;
  }
  const { offsets, indices } = vectors;
  const feature = new Float64Array(offsets.length - 1);
  for (let row = 0; row < feature.length; row++) {
    for (let k = offsets[row]; k < offsets[row + 1] && indices[k] <= index; k++)
      if (indices[k] === index) feature[row] = values[k];
  }
  return feature;
}

/** Why `featureIndex` does not suit vectors of this length, if it does not. */
export function featureIndexFault(featureIndex: number, numFeatures: number): string | undefined {
  if (featureIndex < numFeatures) return undefined;
  const features = numFeatures === 1 ? 'is 1 feature' : `are ${numFeatures} features`;
  return `featureIndex is ${featureIndex}, but there ${features}. It counts from 0.`;
}
