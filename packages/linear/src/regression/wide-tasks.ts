// The partition's side of working-set.ts.
import { pick, selectColumns } from '@kindling-ml/compute/internal';
import { addInto, vectorsOf, type Task, type VectorColumn } from '@kindling-ml/core';
import { Design } from '@kindling-ml/optim/design';
import { gramOf } from '@kindling-ml/optim/design/internal';
import { rowsOf, setupOf } from '../fitting/passes.ts';

function onlyColumns(features: VectorColumn, columns: Int32Array): VectorColumn {
  if (columns.length === features.size) return features;
  if (features.layout === 'sparse') return selectColumns(features, columns);
  const { size, values: whole } = features;
  const values = new Float64Array((whole.length / size) * columns.length);
  for (let row = 0, at = 0; at < values.length; row += size)
    for (let i = 0; i < columns.length; i++) values[at++] = whole[row + columns[i]];
  return { type: 'vector', layout: 'dense', size: columns.length, values };
}

interface GramRequest {
  readonly columns: Int32Array;
  /** Of all the partitions. */
  readonly numRows: number;
  readonly isRounded: boolean;
}

/** The weighted mean products of some scaled columns and the intercept. */
export const gramOfColumns: Task<GramRequest, Float64Array> = {
  name: 'gramOfColumns',
  run(partition, { columns, numRows, isRounded }) {
    const { featuresCol, scaling } = setupOf(partition);
    const design = new Design(
      onlyColumns(vectorsOf(partition, featuresCol), columns),
      { ...scaling, centres: pick(scaling.centres, columns), scales: pick(scaling.scales, columns) },
      { curvatures: 1 },
    );
    const { labels, relativeWeights } = rowsOf(partition);
    const shares = labels.map((_, row) => (relativeWeights?.[row] ?? 1) / numRows);
    return gramOf(design, columns.length, shares, isRounded ? 'integer' : 'double');
  },
  merge: addInto,
};
