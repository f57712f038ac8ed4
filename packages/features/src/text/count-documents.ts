import { addInto, checkFeatures, vectorsOf, type Task } from '@kindling-ml/core';

/** For each term of the named column, in how many rows it is above zero. */
export const countDocuments: Task<string, Float64Array> = {
  name: 'countDocuments',
  run(partition, name) {
    const vectors = vectorsOf(partition, name);
    checkFeatures(partition, name, vectors);
    const { size, values } = vectors;
    const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
    const counts = new Float64Array(size);
    for (let k = 0; k < values.length; k++) if (values[k] > 0) counts[indices ? indices[k] : k % size]++;
    return counts;
  },
  merge: addInto,
};
