// The partition's side of working-set.ts.
import { pick, selectColumns } from '@kindling-ml/compute/internal';
import { addInto, vectorsOf, type Task, type VectorColumn } from '@kindling-ml/core';
import { Design } from '@kindling-ml/optim/design';
import { gramOf } from '@kindling-ml/optim/design/internal';
import { rowsOf, setupOf } from '../fitting/passes.ts';

function onlyColumns(features: VectorColumn, columns: Int32Array): VectorColumn {
  if (columns.length === features.size) return features;
  if (features.layout === 'sparse') return selectColumns(features, columns);
  const values = new Float64Array((features.values.length / features.size) * columns.length);
  for (let row = 0, at = 0; at < values.length; row += features.size)
    for (let i = 0; i < columns.length; i++) values[at++] = features.values[row + columns[i]];
  return { type: 'vector', layout: 'dense', size: columns.length, values };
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
