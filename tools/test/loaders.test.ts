import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { run, scratchFolder } from './scratch.ts';

const folder = scratchFolder();
symlinkSync(join(WORKSPACE_ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');

const PROGRAM = `
  async function main() {
    const frame = DataFrame.fromColumns({ features: [1, 2, 3], label: [1, 2, 3], word: ['a', 'b', 'a'], v: [[1], [2], [3]], s: [0, 1, 2].map((i) => Vectors.sparse(3, [i], [1])) });
    await write(frame, 'table.arrow');
    const model = await new IsotonicRegression().fit(await read('table.arrow'), { engine: threads({ workers: 2 }) });
    await write(frame, 'table.parquet');
    const copies = [await read('table.arrow'), await read('table.parquet')].map((copy) => JSON.stringify(copy.toRows()));
    if (copies.some((copy) => copy !== JSON.stringify(frame.toRows()))) throw new Error('A file differs: ' + copies);
    const words = DataFrame.fromArrow(tableFromIPC(tableToIPC(frame.toArrow()))).column('word');
    const glm = await new GeneralizedLinearRegression().fit(frame.withColumn('label', [1, 3, 2]));
    console.log(JSON.stringify([model.predict(2.5), words, glm.summary.pValues.length]));
  }
  main();`;
const IMPORTS = `
  import { tableFromIPC, tableToIPC } from 'apache-arrow';
  import { DataFrame, GeneralizedLinearRegression, IsotonicRegression, Vectors, read, threads, write } from 'kindling-ml';`;

test.each([
  ['node', 'program.mjs'],
  ['node_modules/.bin/tsx', 'program.mts'],
  ['node_modules/.bin/tsx', 'in-a-commonjs-project.ts'],
])('under %s, %s trains on threads and exchanges tables with apache-arrow', (runner, file) => {
  writeFileSync(join(folder, file), IMPORTS + PROGRAM);
  expect(JSON.parse(run(folder, runner, file))).toEqual([2.5, ['a', 'b', 'a'], 2]);
});
