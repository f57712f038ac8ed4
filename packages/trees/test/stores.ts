import { binRows } from '../src/binning/binned-rows.ts';
import { layOutBins } from '../src/binning/bins.ts';
import { capacityOf, type Capacity } from '../src/growing/capacity.ts';
import type { Rules } from '../src/growing/rules.ts';
import { TrainingRows } from '../src/growing/training-rows.ts';

/** The bins of continuous features with these thresholds. */
export function binsOf(
  columns: [feature: number, thresholds: ArrayLike<number>][],
  incomplete: number[] = [],
) {
  const thresholds = columns.map(([feature, own]) => ({
    features: Int32Array.of(feature),
    ends: Int32Array.of(own.length),
    values: Float64Array.from(own),
  }));
  const numFeatures = Math.max(-1, ...columns.map(([feature]) => feature)) + 1;
  return layOutBins({ numFeatures, thresholds, categories: new Map(), incomplete: new Set(incomplete) });
}

export const denseColumn = (values: number[], size: number) =>
  ({ type: 'vector', layout: 'dense', size, values: Float64Array.from(values) }) as never;

interface Options {
  rows: number[][];
  /** Every column has these thresholds, and a bin for missing values. */
  edges: number[];
  labels?: number[];
  isSparse?: boolean;
  rules?: Partial<Rules>;
  capacity?: Partial<Capacity>;
}

/** One partition's rows in the tree kernel. */
export function storeOf({ rows, edges, labels, isSparse = false, ...changes }: Options): TrainingRows {
  const columns = [...rows[0].keys()];
  const bins = binsOf(
    columns.map((j) => [j, edges]),
    columns,
  );
  const rules = {
    width: 2,
    numClasses: 0,
    maxDepth: 1,
    columnsPerNode: columns.length,
    ...changes.rules,
  } as Rules;
  const capacity = {
    ...capacityOf(rules, { bins, isSparse, numRows: rows.length, nonzeros: rows.flat().length }, 'alone', 1),
    ...changes.capacity,
  };
  const values = rows.flat();
  const binned = binRows(
    denseColumn(values, columns.length),
    rows.length,
    bins,
    isSparse ? values.length : undefined,
  );
  const targets = {
    firstRow: 0,
    labels: Float64Array.from(labels ?? rows.map(() => 0)),
    roles: new Uint8Array(rows.length).fill(1),
  };
  const plot = { rules, bins, capacity, isSparse };
  return new TrainingRows({ featuresCol: '', plot, numScores: 1, weightUnit: 1 }, [{ binned, targets }]);
}
