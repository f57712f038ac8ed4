import { checkFeatures, vectorsOf, type Task } from '@kindling-ml/core';

/** Per feature: its distinct values without NaN, or null once there are too many. */
type DistinctValues = (Set<number> | null)[];

function withValue(known: Set<number> | null, value: number, most: number): Set<number> | null {
  if (!known || Number.isNaN(value)) return known;
  return known.add(value).size > most ? null : known;
}

export const distinctValues: Task<
  { name: string; most: number },
  { most: number; features: DistinctValues }
> = {
  name: 'distinctValues',
  run(partition, { name, most }) {
    const vectors = vectorsOf(partition, name);
    checkFeatures(partition, name, vectors, true);
    const { size, values } = vectors;
    const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
    const features: DistinctValues = Array.from({ length: size }, () => new Set());
    const stored = new Uint32Array(size);
    for (let k = 0, j = -1; k < values.length; k++) {
      j = indices ? indices[k] : j + 1 === size ? 0 : j + 1;
      stored[j]++;
      features[j] = withValue(features[j], values[k], most);
    }
    for (let j = 0; j < size; j++)
      if (stored[j] < partition.numRows) features[j] = withValue(features[j], 0, most);
    return { most, features };
  },
  merge: ({ most, features }, later) => ({
    most,
    features: later.features.map(
      (values, j) =>
        values && [...values].reduce((known, value) => withValue(known, value, most), features[j]),
    ),
  }),
};
