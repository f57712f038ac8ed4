// The partition's side of the fits that avoid a wide table's Gram matrix.
import { addInto, vectorsOf, type Task, type VectorColumn } from '@kindling-ml/core';
import { Design } from '@kindling-ml/optim/design';
import { rowsOf, setupOf } from '../fitting/passes.ts';
import { pick, selectColumns } from '../fitting/used-columns.ts';

function onlyColumns(features: VectorColumn, columns: Int32Array): VectorColumn {
  if (columns.length === features.size) return features;
  if (features.layout === 'sparse') return selectColumns(features, columns);
  const values = new Float64Array((features.values.length / features.size) * columns.length);
  for (let row = 0, at = 0; at < values.length; row += features.size)
    for (let i = 0; i < columns.length; i++) values[at++] = features.values[row + columns[i]];
  return { type: 'vector', layout: 'dense', size: columns.length, values };
}

/** The Gram matrix of a design's rows, under these weights or under none. */
export function gramOf(design: Design, width: number, weights?: Float64Array): Float64Array {
  const request = { coefficients: new Float64Array(width + 1), gradient: false, gram: 'double' } as const;
  return design.pass(request, ({ start, count, curvatures: [curvatures] }) => {
    if (weights) curvatures.set(weights.subarray(start, start + count));
    else curvatures.fill(1);
  }).gram;
}

/** Sums the products of some scaled columns and the intercept, under the relative weights. */
export const gramOfColumns: Task<Int32Array, Float64Array> = {
  name: 'gramOfColumns',
  run(partition, columns) {
    const { featuresCol, scaling } = setupOf(partition);
    const design = new Design(
      onlyColumns(vectorsOf(partition, featuresCol), columns),
      { ...scaling, centres: pick(scaling.centres, columns), scales: pick(scaling.scales, columns) },
      { curvatures: 1 },
    );
    return gramOf(design, columns.length, rowsOf(partition).relativeWeights);
  },
  merge: addInto,
};

/** The scaled rows, dense and each times the root of its relative weight, as one array for each partition. */
export const weightedRows: Task<null, Float64Array[]> = {
  name: 'weightedRows',
  run(partition) {
    const { featuresCol, scaling } = setupOf(partition);
    const { centres, scales } = scaling;
    const { relativeWeights } = rowsOf(partition);
    const features = vectorsOf(partition, featuresCol);
    const { size, values } = features;
    const rows = new Float64Array(partition.numRows * size);
    if (features.layout === 'dense') rows.set(values);
    for (let row = 0, start = 0; start < rows.length; row++, start += size) {
      if (features.layout === 'sparse') {
        const { offsets, indices } = features;
        for (let at = offsets[row]; at < offsets[row + 1]; at++) rows[start + indices[at]] = values[at];
      }
      const root = Math.sqrt(relativeWeights?.[row] ?? 1);
      for (let j = 0; j < size; j++) rows[start + j] = (rows[start + j] - centres[j]) * (scales[j] * root);
    }
    return [rows];
  },
  merge: (a, b) => [...a, ...b],
};
