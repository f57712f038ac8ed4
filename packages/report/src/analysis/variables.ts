// The things that can be varied: raw columns, and the entries of a raw column of vectors.
import {
  KindlingError,
  requireColumn,
  vectorsOf,
  type Column,
  type SparseColumn,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { didYouMean, quote } from '@kindling-ml/core/internal';
import { forEachValue, linearTermsOf, spreadsOf } from './linear-terms.ts';
import type { Probe } from './probe.ts';

export interface Variable {
  readonly name: string;
  readonly column: string;
  readonly entry?: number;
}

function entryName(column: string, { metadata }: VectorColumn, entry: number): string {
  return metadata?.featureNames?.[entry] ?? `${column}[${entry}]`;
}

export function valuesOf(table: Table, { column, entry }: Variable): Column {
  if (entry === undefined) return requireColumn(table, column);
  const values = new Float64Array(table.numRows);
  forEachValue(vectorsOf(table, column), table.numRows, (row, index, value) => {
    if (index === entry) values[row] = value;
  });
  return { type: 'number', values };
}

function withSparseEntry(vectors: SparseColumn, entry: number, cells: Float64Array): SparseColumn {
  const offsets = new Int32Array(cells.length + 1);
  const indices = new Int32Array(vectors.values.length + cells.length);
  const values = new Float64Array(indices.length);
  let count = 0;
  const put = (index: number, value: number): void => {
    indices[count] = index;
    values[count++] = value;
  };
  cells.forEach((cell, row) => {
    const end = vectors.offsets[row + 1];
    let k = vectors.offsets[row];
    for (; k < end && vectors.indices[k] < entry; k++) put(vectors.indices[k], vectors.values[k]);
    if (cell !== 0) put(entry, cell);
    for (; k < end; k++) if (vectors.indices[k] !== entry) put(vectors.indices[k], vectors.values[k]);
    offsets[row + 1] = count;
  });
  return { ...vectors, offsets, indices: indices.subarray(0, count), values: values.subarray(0, count) };
}

function withEntry(vectors: VectorColumn, entry: number, cells: Float64Array): VectorColumn {
  if (vectors.layout === 'sparse') return withSparseEntry(vectors, entry, cells);
  const values = vectors.values.slice();
  cells.forEach((cell, row) => (values[row * vectors.size + entry] = cell));
  return { ...vectors, values };
}

/** The table, with other values for one variable. */
export function withValues(table: Table, { column, entry }: Variable, replacement: Column): Table {
  const changed =
    entry !== undefined && replacement.type === 'number'
      ? withEntry(vectorsOf(table, column), entry, replacement.values)
      : replacement;
  return { ...table, columns: new Map(table.columns).set(column, changed) };
}

/** A guess at how much each of the predictor's features matters, from the model's own figures where it has any. */
function featureStrengths(probe: Probe): Float64Array {
  const { predictor } = probe.columns;
  if ('featureImportances' in predictor)
    return (predictor.featureImportances as { values: Float64Array }).values;
  const { table } = probe.scored;
  const features = vectorsOf(table, predictor.params.featuresCol);
  const spreads = spreadsOf(features, table.numRows);
  const strengths = new Float64Array(features.size);
  const terms = linearTermsOf(predictor);
  if (terms.length > 0) {
    for (const { estimates } of terms)
      estimates.forEach((estimate, j) => (strengths[j] += Math.abs(estimate)));
    return strengths.map((strength, j) => strength * spreads[j]);
  }
  // The correlation with the prediction, up to a constant.
  const predictions = probe.numbers('predictionCol');
  const mean = predictions.reduce((a, b) => a + b) / predictions.length;
  forEachValue(
    features,
    table.numRows,
    (row, j, value) => (strengths[j] += value * (predictions[row] - mean)),
  );
  return strengths.map((covariance, j) => Math.abs(covariance) / spreads[j] || 0);
}

/** The positions of the `limit` largest values, the largest first. */
export function largest(values: Float64Array, limit: number): number[] {
  const least = values.length > limit ? values.toSorted()[values.length - limit] : -Infinity;
  const above: number[] = [];
  const tied: number[] = [];
  values.forEach((value, position) => {
    if (value > least) above.push(position);
    else if (value === least && tied.length < limit) tied.push(position);
  });
  return [...above.sort((a, b) => values[b] - values[a]), ...tied].slice(0, limit);
}

/** Stages name a feature after its column, as in `colour=red`, so a column is as strong as the features that begin with its name. */
function columnStrengths({ columns: { predictor, inputs } }: Probe, strengths: Float64Array): Float64Array {
  const positions = new Map(inputs.map((name, position) => [name, position]));
  const lengths = [...new Set(inputs.map(({ length }) => length))].sort((a, b) => b - a);
  const totals = new Float64Array(inputs.length);
  predictor.featureNames?.forEach((feature, j) => {
    const length = lengths.find((each) => positions.has(feature.slice(0, each)));
    if (length !== undefined) totals[positions.get(feature.slice(0, length)) as number] += strengths[j];
  });
  return totals;
}

/** The one column of vectors that is all of a model's input, as in a libsvm file. Its entries are then the variables. */
function soleVectors({ columns: { inputs }, table }: Probe): VectorColumn | undefined {
  const column = inputs.length === 1 ? table.columns.get(inputs[0]) : undefined;
  return column?.type === 'vector' ? column : undefined;
}

/** Every variable, or if there are more than `limit`, those that the model seems to lean on most. */
export function chooseVariables(probe: Probe, limit: number): { chosen: Variable[]; total: number } {
  const { inputs, predictor } = probe.columns;
  const vectors = soleVectors(probe);
  const total = vectors?.size ?? inputs.length;
  const strengths = (): Float64Array => {
    if (!vectors) return columnStrengths(probe, featureStrengths(probe));
    return total === predictor.numFeatures
      ? featureStrengths(probe)
      : spreadsOf(vectors, probe.table.numRows);
  };
  const positions = total <= limit ? [...Array(total).keys()] : largest(strengths(), limit);
  const chosen = positions.map((position) =>
    vectors
      ? { name: entryName(inputs[0], vectors, position), column: inputs[0], entry: position }
      : { name: inputs[position], column: inputs[position] },
  );
  return { chosen, total };
}

/** The variable that `chooseVariables` would give this name. */
export function variableNamed(probe: Probe, name: string): Variable {
  const { inputs } = probe.columns;
  if (inputs.includes(name)) return { name, column: name };
  const vectors = soleVectors(probe);
  const entry = vectors?.metadata?.featureNames?.indexOf(name) ?? Number(/\[(\d+)\]$/.exec(name)?.[1]);
  if (vectors && entry < vectors.size && entryName(inputs[0], vectors, entry) === name && entry >= 0)
    return { name, column: inputs[0], entry };
  throw new KindlingError(
    'MISSING_COLUMN',
    `The model reads no column ${quote(name)}.${didYouMean(name, inputs)}`,
  );
}
