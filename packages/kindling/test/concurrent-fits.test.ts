// Fits in one process share a pool of workers, and the columns that are placed on them.
import { sampleStage, sampleTable } from '@kindling-ml/testkit';
import { expect, test } from 'vitest';
import { GBTClassifier, LogisticRegression, registry, threads } from '../src/index.ts';

const options = { engine: threads({ workers: 2 }), onWarning() {} };
const tables = new Map();
const tableFor = (task) => tables.get(task) ?? tables.set(task, sampleTable(task)).get(task);

test('fits that run at once give the models that they give alone, beside others that fail or are cancelled', async () => {
  const estimators = registry.list().filter(({ kind, name }) => kind === 'estimator' && name !== 'Pipeline');
  const fit = async ({ name, task }) => JSON.stringify(await sampleStage(name).fit(tableFor(task), options));
  const alone = [];
  for (const each of estimators) alone.push(await fit(each));

  const data = tableFor('classification');
  const codeOf = (fitting) =>
    fitting.then(
      () => 'fitted',
      ({ code, message }) => code ?? message,
    );
  const cancelled = (schedule) => {
    const controller = new AbortController();
    const onProgress = () => schedule(() => controller.abort());
    return codeOf(
      new GBTClassifier({ maxIter: 1000 }).fit(data, { ...options, signal: controller.signal, onProgress }),
    );
  };
  const throwing = () => {
    throw new Error('from onProgress');
  };
  const [together, ...ends] = await Promise.all([
    // Each twice, so that an algorithm also meets itself.
    Promise.all([...estimators, ...estimators].map(fit)),
    cancelled((abort) => abort()),
    // This one is cancelled while the workers have its pass.
    cancelled(setImmediate),
    codeOf(new LogisticRegression({ labelCol: 'x' }).fit(data, options)),
    codeOf(new GBTClassifier().fit(data, { ...options, onProgress: throwing })),
  ]);
  expect(ends).toEqual(['CANCELLED', 'CANCELLED', 'INVALID_LABEL', 'from onProgress']);
  expect(together).toEqual([...alone, ...alone]);
});
