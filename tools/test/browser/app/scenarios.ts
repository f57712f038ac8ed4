// What the tests run, both in the page and in Node.
import { sampleStage, sampleTable } from '@kindling-ml/testkit';
import { DataFrame, GBTRegressor, MultilayerPerceptronClassifier, modelFromJSON, threads } from 'kindling-ml';

/** Enough for a column of numbers to be put in shared memory, where there is any. */
const ROWS = 36_000;
const tables = new Map();

/** The contract's sample table, many times over. */
export function largeTable(task) {
  if (!tables.has(task)) {
    const sample = sampleTable(task);
    const rows = sample.toRows();
    const repeated = DataFrame.fromRows(Array.from({ length: ROWS }, (_, i) => rows[i % rows.length]));
    tables.set(
      task,
      repeated.withColumn('colourIndex', (row) => row.colourIndex, { categories: ['red', 'green', 'blue'] }),
    );
  }
  return tables.get(task);
}

export function fit(name, workers = 2) {
  const stage = sampleStage(name);
  return stage.fit(largeTable(stage.definition.task), { engine: threads({ workers }), onWarning() {} });
}

/** A classifier's probabilities for some rows from all over the large table. */
export function scoreBothWays(model) {
  const table = largeTable('classification');
  const [features, scored] = [table.column('features'), model.transform(table).column('probability')];
  const rows = Array.from({ length: 500 }, (_, i) => 71 * i);
  return {
    batch: rows.map((row) => scored[row].get(1)),
    singly: rows.map((row) => model.predictProbability(features[row]).get(1)),
  };
}

/** Fits an algorithm on workers, saves and opens the model, and gives its outputs as plain values. */
export async function fitAndScore(name, workers) {
  const { task } = sampleStage(name).definition;
  const model = modelFromJSON(JSON.stringify(await fit(name, workers)));
  const rows = model.transform(sampleTable(task)).select(model.outputColumns).toRows();
  return rows.flatMap(Object.values).flatMap((cell) => cell?.toArray?.() ?? cell);
}

/** A fit that takes as long as `maxIter` says. */
export function boost(maxIter, options) {
  return new GBTRegressor({ maxIter, maxDepth: 6 }).fit(largeTable('regression'), options);
}

/** A fit with work enough for the default engine to choose workers. */
export function trainNetwork() {
  const network = new MultilayerPerceptronClassifier({ layers: [5, 64, 2], maxIter: 5 });
  return network.fit(largeTable('classification'), { onWarning() {} });
}
