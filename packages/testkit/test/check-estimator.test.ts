import { inline } from '@kindling-ml/compute';
import { registry } from '@kindling-ml/core';
import { expect, test } from 'vitest';
import { checkEstimator } from '../src/index.ts';
import { Mean, MeanModel, meanPlugin } from './mean/plugin.ts';

registry.use(meanPlugin);

test('a sound estimator passes every check', async () => {
  expect(await checkEstimator('Mean')).toHaveLength(15);
});

function withTraining(train) {
  return new (class extends Mean {
    train(data, context) {
      return train(
        data,
        context,
        (estimator, rows, options = context.options) => estimator.fit(rows, options),
        new Mean(this.params),
      );
    }
  })();
}

const shifted = (model, by) =>
  new MeanModel(model.params, { numFeatures: model.numFeatures, mean: model.predict([0, 0, 0, 0, 0]) + by });

const FAULTS = {
  'a weight of 2 equals a repeated row': (data, _, fit, mean) =>
    fit(mean.copy({ weightCol: undefined }), data),
  'dense equals sparse': async (data, _, fit, mean) =>
    shifted(await fit(mean, data), Number(data.schema[0].layout === 'sparse')),
  'engines agree': async (data, context, fit, mean) =>
    shifted(await fit(mean, data), context.options.engine.name.length),
  'a fit repeats bit for bit': async (data, _, fit, mean) =>
    shifted(await fit(mean, data), Math.random() * 1e-9),
  'inputs are not changed': (data, _, fit, mean) => {
    data.table.columns.get('x').values.fill(0);
    return fit(mean, data);
  },
  'progress is reported, and can cancel': (data, _, fit, mean) => fit(mean, data, { engine: inline() }),
  'bad training data names its column and row': (data, _, fit, mean) =>
    fit(
      mean,
      data.filter((row) => row.label !== null),
    ),
};

test.each(Object.keys(FAULTS))('a fault is caught by "%s"', async (name) => {
  await expect(checkEstimator(withTraining(FAULTS[name]))).rejects.toThrow(`- ${name}:`);
});

test.each([
  ['a saved model scores the same', { saveState: () => ({ numFeatures: 5, mean: 0 }) }],
  ['a damaged model is refused', { saveState: () => ({ numFeatures: 5, mean: 0, unread: 1 }) }],
  ['predictRow equals transform', { predictRow: () => ({ prediction: 0 }) }],
])('a faulty model is caught by "%s"', async (name, overrides) => {
  const faulty = withTraining(async (data, _, fit, mean) => Object.assign(await fit(mean, data), overrides));
  await expect(checkEstimator(faulty)).rejects.toThrow(`- ${name}:`);
});
