import { readFileSync } from 'node:fs';
import { inline } from '@kindling-ml/compute';
import { Pipeline, modelFromJSON, registry, type PipelineStage, type Row } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { expect, test } from 'vitest';
import { HashingTF, RFormula } from '../src/index.ts';
import '../src/register.ts';
import { cells, near } from './assertions.ts';

const fixture = (name: string) =>
  JSON.parse(readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8'));
const table = DataFrame.fromRows(fixture('rows.json'));
const spark = fixture('spark.json');
const texts = DataFrame.fromColumns({ text: spark.texts });

for (const { stages, out } of spark.cases) {
  const last = stages.at(-1);
  test(`${last.algorithm} gives Spark's answer for ${JSON.stringify(last.params)}`, async () => {
    const data = stages[0].algorithm === 'Tokenizer' ? texts : table;
    const pipeline = new Pipeline({
      stages: stages.map(({ algorithm, params }: Row) => registry.create(algorithm, params) as PipelineStage),
    });
    const model = modelFromJSON(
      JSON.stringify(await pipeline.fit(data, { engine: inline({ partitions: 3 }) })),
    );
    expect(cells(model.transform(data), 'out')).toEqual(near(out));
  });
}

test('words hash to the positions that Spark gives them', () => {
  const hashing = new HashingTF();
  expect(Object.keys(spark.positions).map((word) => hashing.indexOf(word))).toEqual(
    Object.values(spark.positions),
  );
});

for (const { formula, intercept, names, rows } of fixture('r.json')) {
  test(`coding "R" gives R's design matrix for ${formula}`, async () => {
    const estimator = new RFormula({ formula, coding: 'R', handleInvalid: 'skip' });
    const model = await estimator.fit(table, { engine: inline({ partitions: 3 }) });
    expect(estimator.hasIntercept).toBe(intercept);
    expect(model.featureNames).toEqual(names);
    expect(cells(model.transform(table), 'features')).toEqual(near(rows));
  });
}
