// Adds a saved model, with its scores, for each algorithm that has none in the current format's fixtures.
// After a build: npx tsx tools/record-models.ts
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sampleStage, sampleTable } from '@kindling-ml/testkit';
import { Estimator, Pipeline, registry, type Transformer } from 'kindling-ml';
import { WORKSPACE_ROOT } from './build/workspace.ts';

const FOLDER = join(
  WORKSPACE_ROOT,
  'packages/kindling/test/fixtures',
  `format-${new Pipeline().toJSON().version}`,
);
const ROWS = 4;

mkdirSync(FOLDER, { recursive: true });
for (const { name, task, kind } of registry.list()) {
  const file = join(FOLDER, `${name}.json`);
  if (kind === 'evaluator' || existsSync(file)) continue;
  const data = sampleTable(task);
  const stage =
    name === 'Pipeline'
      ? new Pipeline({
          stages: [sampleStage('StringIndexer'), sampleStage('LogisticRegression')] as Estimator[],
        })
      : sampleStage(name);
  const model =
    stage instanceof Estimator
      ? await stage.fit(data, { onWarning: () => undefined })
      : (stage as Transformer);
  const rows = data.select(model.inputColumns).slice(0, ROWS).toRows();
  writeFileSync(
    file,
    `${JSON.stringify({ model, rows, outputs: rows.map((row) => model.predictRow(row)) })}\n`,
  );
  console.log(`Recorded ${name}`);
}
