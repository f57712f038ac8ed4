// Adds a saved model, with its scores, for each algorithm and variant that has none in the current format's fixtures.
// After a build: npx tsx tools/record-models.ts
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sampleStage, sampleTable } from '@kindling-ml/testkit';
import {
  Estimator,
  Pipeline,
  RFormula,
  autoFit,
  registry,
  type AutoOptions,
  type DataFrame,
  type Stage,
  type Transformer,
} from 'kindling-ml';
import { WORKSPACE_ROOT } from './build/workspace.ts';

const FOLDER = join(
  WORKSPACE_ROOT,
  'packages/kindling/test/fixtures',
  `format-${new Pipeline().toJSON().version}`,
);
const ROWS = 4;
const QUIET = { onWarning: (): void => undefined };

const { create } = registry;
const THREE_CLASSES = { labelCol: 'colourIndex' };

/** Stages whose models save or score differently from those of their algorithm's defaults. */
const STAGE_VARIANTS: Readonly<Record<string, Stage>> = {
  'bayes-bernoulli': new Pipeline({
    stages: [
      new RFormula({ formula: 'label ~ colour', labelCol: 'y', featuresCol: 'flags' }),
      create('NaiveBayes', { modelType: 'bernoulli', featuresCol: 'flags' }),
    ],
  }),
  'bayes-complement': create('NaiveBayes', { modelType: 'complement' }),
  'bayes-gaussian': create('NaiveBayes', { modelType: 'gaussian', ...THREE_CLASSES }),
  'boosting-poisson': create('GBTRegressor', {
    lossType: 'poisson',
    boostingMethod: 'newton',
    maxIter: 3,
    maxDepth: 2,
    validationFraction: 0.2,
  }),
  'calibration-three-classes': create('CalibratedClassifier', {
    classifier: create('NaiveBayes'),
    ...THREE_CLASSES,
  }),
  'glm-tweedie-offset': create('GeneralizedLinearRegression', {
    family: 'tweedie',
    variancePower: 1.5,
    linkPower: 0,
    offsetCol: 'censor',
  }),
  'linear-huber': create('LinearRegression', { loss: 'huber' }),
  'logistic-multinomial': create('LogisticRegression', THREE_CLASSES),
  'perceptron-relu': create('MultilayerPerceptronClassifier', {
    hiddenLayers: [3, 3],
    activation: 'relu',
    maxIter: 8,
    ...THREE_CLASSES,
  }),
  'survival-lognormal': create('AFTSurvivalRegression', { distribution: 'lognormal' }),
};

/** The same for what the command saves: pipelines over text, dates and gaps, which predict in the label's words. */
const AUTOMATIC_VARIANTS: Readonly<Record<string, AutoOptions>> = {
  'auto-boosting': {
    label: 'colour',
    algorithm: 'GBTClassifier',
    params: { maxIter: 2, maxDepth: 2 },
    ignore: ['text'],
  },
  'auto-forest': { label: 'label', algorithm: 'RandomForestRegressor', params: { numTrees: 2, maxDepth: 4 } },
  'auto-formula': { formula: 'label ~ colour * log(weight) + x', algorithm: 'LinearRegression' },
  'auto-linear': { label: 'colour', algorithm: 'LinearSVC', params: { maxIter: 10 }, ignore: ['text'] },
};

async function record(file: string, data: DataFrame, fit: () => Promise<Transformer>): Promise<void> {
  if (existsSync(file)) return;
  const model = await fit();
  const rows = data.select(model.inputColumns).slice(0, ROWS).toRows();
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(
    file,
    `${JSON.stringify({ model, rows, outputs: rows.map((row) => model.predictRow(row)) })}\n`,
  );
  console.log(`Recorded ${file}`);
}

function recordStage(file: string, stage: Stage): Promise<void> {
  const data = sampleTable(stage.definition.task);
  return record(file, data, async () =>
    stage instanceof Estimator ? stage.fit(data, QUIET) : (stage as Transformer),
  );
}

for (const { name, kind } of registry.list()) {
  if (kind === 'evaluator') continue;
  const stages = [sampleStage('StringIndexer'), sampleStage('LogisticRegression')] as Estimator[];
  await recordStage(
    join(FOLDER, `${name}.json`),
    name === 'Pipeline' ? new Pipeline({ stages }) : sampleStage(name),
  );
}
for (const [name, stage] of Object.entries(STAGE_VARIANTS))
  await recordStage(join(`${FOLDER}-variants`, `${name}.json`), stage);
for (const [name, options] of Object.entries(AUTOMATIC_VARIANTS)) {
  const data = sampleTable('regression').select('label', 'colour', 'weight', 'x', 'gappy', 'text', 'when');
  const fit = async (): Promise<Transformer> => (await autoFit(data, { ...options, ...QUIET })).model;
  await record(join(`${FOLDER}-variants`, `${name}.json`), data, fit);
}
