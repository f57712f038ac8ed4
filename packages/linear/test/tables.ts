import { inline } from '@kindling-ml/compute';
import { Vectors, randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { expect } from 'vitest';
import peers from './fixtures/peers.json';

export { peers };
export const quietly = { onWarning() {} };
export const range = (length) => [...Array(length).keys()];
export const frameOf = (features, labels) =>
  DataFrame.fromRows(labels.map((label, i) => ({ features: features[i], label })));
export const lossOf = (model) => model.summary.objectiveHistory.at(-1);
export const codesOf = (model) => model.warnings.map(({ code }) => code);

/** The rows that the peers were run on, with one of their labels, and features changed at will. */
export function peerTable(label, change = (features) => features, metadata = {}) {
  const { features, weight, [label]: labels } = peers.columns;
  return DataFrame.fromRows(labels.map((value, row) => ({ label: value, weight: weight[row] }))).withColumn(
    'features',
    (_, row) => change(features[row], row),
    metadata,
  );
}

/** Follows the features with so many empty ones that no solver forms a Hessian, but too few to be dropped. */
export const widened = (features) => Vectors.sparse(4096, [...features.keys()], features);

/** Correlated normal features, and a label made from their first three and a uniform draw. */
export function randomTable(seed, rows, size, labelOf) {
  const features = range(rows).map((i) =>
    range(size).map((j) => normalAt(seed, i * size + j) + normalAt(seed + 1, i)),
  );
  const labels = features.map(([a, b, c], i) => labelOf(a - b + c / 2, randomAt(seed + 2, i)));
  return {
    features,
    labels,
    data: frameOf(features, labels),
  };
}

/** Features that share twelve causes, each weaker than the last. */
export function correlatedTable(rows, size) {
  const loadings = range(size).map((j) => range(12).map((k) => normalAt(1, 12 * j + k) * 0.8 ** k));
  const features = range(rows).map((i) => {
    const causes = range(12).map((k) => normalAt(2, 12 * i + k));
    return loadings.map((own, j) =>
      own.reduce((sum, loading, k) => sum + loading * causes[k], normalAt(3, i * size + j) / (2 + j / 20)),
    );
  });
  const labels = features.map(([a, b, c], i) => Number(a - b + c > 6 * randomAt(4, i) - 3));
  return { features, labels };
}

/** An engine that shows each pass to `watch`, and its sums to `watchSums`. */
export function watching(watch, watchSums?) {
  async function open(data, request) {
    const partitions = await inline({ partitions: 2 }).open(data, request);
    const aggregate = partitions.aggregate.bind(partitions);
    const exchange = partitions.exchange.bind(partitions);
    return Object.assign(partitions, {
      exchange: (task, input) => (watch(task, input), exchange(task, input)),
      async aggregate(task, input) {
        watch(task, input);
        const sums = await aggregate(task, input);
        watchSums?.(sums);
        return sums;
      },
    });
  }
  return { name: 'watching', open };
}

/** An engine that lists the precision of each Gram matrix that a fit asks for. */
export function watchingGrams() {
  const precisions = [];
  return { engine: watching((_, input) => input?.gram && precisions.push(input.gram)), precisions };
}

/** An engine that collects the names of the tasks that a fit runs. */
export function watchingTasks() {
  const names = new Set();
  return { engine: watching((task) => names.add(task.name)), names };
}

/** A quiet fit, with the names of the tasks that it ran. */
export async function fitWithTasks(estimator, data) {
  const { engine, names } = watchingTasks();
  return { model: await estimator.fit(data, { ...quietly, engine }), names };
}

/** The mean over the rows of `multiplier(row) · [features, 1]`. */
export function meanGradient(features, multiplier) {
  const sums = new Array(features[0].length + 1).fill(0);
  features.forEach((row, i) => {
    const factor = multiplier(i) / features.length;
    [...row, 1].forEach((value, j) => (sums[j] += factor * value));
  });
  return sums;
}

/** Compares as many leading entries as are expected. */
export function expectClose(actual, expected, tolerance = 1e-6) {
  const values = [...actual];
  [...expected].forEach((value, j) => {
    expect(Math.abs(values[j] - value), `entry ${j}: ${values[j]} against ${value}`).toBeLessThanOrEqual(
      tolerance * (1 + Math.abs(value)),
    );
  });
}

/** Rows of ten words among 3,000, spread over `size` columns. The low words lean towards class 1. */
export function documents(count, size) {
  return range(count).map((row) => {
    const words = [...new Set(range(10).map((k) => Math.floor(3000 * randomAt(1, 10 * row + k) ** 2)))];
    const indices = words.map((word) => word * Math.floor(size / 3000)).sort((a, b) => a - b);
    const label = Number(words.filter((word) => word < 750).length + 3 * randomAt(2, row) > 6);
    return {
      features: Vectors.sparse(
        size,
        indices,
        indices.map((index) => 1 + (index % 3)),
      ),
      label,
      w: row % 4,
    };
  });
}
