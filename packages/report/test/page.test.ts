import { autoFit, evaluateModel } from '@kindling-ml/auto';
import '@kindling-ml/bayes/register';
import { randomAt } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { LogisticRegression } from '@kindling-ml/linear';
import '@kindling-ml/neural/register';
import '@kindling-ml/survival/register';
import { parseHTML } from 'linkedom/worker';
import { describe, expect, test } from 'vitest';
import { confusionPlot, renderReport, residualPlot, rocPlot } from '../src/index.ts';

const rowsOf = (count, make) => DataFrame.fromRows(Array.from({ length: count }, (_, row) => make(row)));
const parse = (page) => parseHTML(page).document;
const textsOf = (document, selector) =>
  Array.from(document.querySelectorAll(selector), (node) => node.textContent);
const plotsOf = (document) =>
  Array.from(document.querySelectorAll('svg'), (svg) => svg.getAttribute('aria-label'));

const shop = rowsOf(300, (row) => {
  const [calls, plan, day] = [10 * randomAt(1, row), ['basic', 'pro'][row % 2], row % 50];
  const score = calls + (plan === 'pro' ? -3 : 0) + day / 10 + normalAt(2, row) / 2;
  const size = score > 8 ? 'large' : score > 4 ? 'medium' : 'small';
  const joined = new Date(Date.UTC(2024, 0, 1 + day));
  return {
    calls,
    plan,
    joined,
    spend: score + 10,
    churned: score > 6 ? 'yes' : 'no',
    size,
    ended: Number(row % 5 > 0),
  };
});
const train = (label, algorithm, params = {}) =>
  autoFit(shop.select('calls', 'plan', ...(algorithm === 'NaiveBayes' ? [] : ['joined']), label), {
    label,
    algorithm,
    params,
  });

async function pageOf(input) {
  const page = await renderReport(input);
  expect(page).not.toMatch(/NaN|undefined|Infinity|\[object/);
  const document = parse(page);
  for (const figure of document.querySelectorAll('figure'))
    expect(figure.querySelector('figcaption').textContent.length).toBeGreaterThan(30);
  return document;
}

const CLASSES = ['Confusion matrix', 'ROC curve', 'Precision and recall'];
const ERRORS = ['Actual against predicted values', 'Residuals'];

describe('the page', () => {
  test.each([
    ['churned', 'LogisticRegression', [...CLASSES, 'Calibration', 'Coefficients']],
    ['size', 'LogisticRegression', [...CLASSES, 'Calibration', 'Coefficients']],
    ['size', 'LinearSVC', [...CLASSES, 'Coefficients']],
    ['size', 'DecisionTreeClassifier', [...CLASSES, 'Decision tree']],
    ['churned', 'GBTClassifier', [...CLASSES, 'Decision tree']],
    ['churned', 'NaiveBayes', CLASSES],
    ['churned', 'MultilayerPerceptronClassifier', CLASSES],
    ['spend', 'LinearRegression', [...ERRORS, 'Coefficients']],
    ['spend', 'GeneralizedLinearRegression', [...ERRORS, 'Coefficients']],
    ['spend', 'RandomForestRegressor', [...ERRORS, 'Decision tree']],
  ])('for %s by %s has its task’s plots', async (label, algorithm, plots) => {
    const document = await pageOf(await train(label, algorithm));
    const shared = ['Importance of each column', 'How the prediction depends on plan'];
    expect(plotsOf(document)).toEqual(expect.arrayContaining([...plots, ...shared]));
  });

  test('opens with the accuracy beside the baseline, follows a date, and repeats exactly', async () => {
    const result = await train('churned', 'LogisticRegression', { regParam: 0.01 });
    const { model, data } = result.heldOut!;
    const rows = model.transform(data).toRows();
    const share = (keep) => `${Number(((100 * rows.filter(keep).length) / 60).toFixed(1))}%`;
    const commonest = rows.filter((row) => row.churned === 'yes').length > 30 ? 'yes' : 'no';
    const document = await pageOf(result);
    expect(textsOf(document, '.verdict')).toEqual([
      `On 60 rows that it had not seen, the model got “churned” right ${share((row) => row.prediction === row.churned)} of the time. Always guessing “${commonest}” gets ${share((row) => row.churned === commonest)}.`,
    ]);
    expect(plotsOf(document)).toContain('How the prediction depends on joined');
    expect(await renderReport(result)).toBe(await renderReport(result));
  });

  test('of a survival model has its curves', async () => {
    const document = await pageOf(await autoFit(shop, { formula: 'Surv(spend, ended) ~ calls + plan' }));
    expect(plotsOf(document)).toEqual(expect.arrayContaining(['Survival curves', 'Coefficients']));
  });

  test('says that a positive coefficient lowers the prediction under an inverse link', async () => {
    const document = await pageOf(
      await autoFit(shop, { formula: 'spend ~ calls', params: { family: 'gamma' } }),
    );
    expect(textsOf(document, 'figcaption').join()).toContain('more of the feature lowers the prediction');
  });

  test('warns of a model that is no better than the baseline', async () => {
    const data = rowsOf(300, (row) => ({ x: normalAt(1, row), y: row % 10 === 0 ? 'rare' : 'usual' }));
    const document = await pageOf(await autoFit(data, { label: 'y', algorithm: 'LogisticRegression' }));
    expect(textsOf(document, '.warnings li').join()).toContain('than the baseline');
    expect(textsOf(document, 'h3')).toContain('Finding “rare”: ROC curve');
  });

  test('of a model with no held-out rows says so, and still shows its coefficients', async () => {
    const document = await pageOf(
      await autoFit(shop.select('calls', 'spend').slice(0, 8), { label: 'spend' }),
    );
    expect(textsOf(document, '.verdict')[0]).toContain('not scored');
    expect(textsOf(document, '.warnings li').join()).toContain('none can be held out');
    expect(plotsOf(document)).toEqual(['Coefficients']);
  });

  test('is made for a plain model and a test frame, even of one class', async () => {
    const data = rowsOf(100, (row) => ({
      features: [normalAt(1, row), 1],
      label: Number(normalAt(1, row) > 0),
    }));
    const model = await new LogisticRegression({ regParam: 0.1 }).fit(data);
    const plotsFor = async (data) =>
      plotsOf(await pageOf({ model, heldOut: { data, ...(await evaluateModel(model, data)) } }));
    expect(await plotsFor(data)).toContain('How the prediction depends on features[0]');
    expect(await plotsFor(data.filter(({ label }) => label === 1))).not.toContain('ROC curve');
    await expect(renderReport(model)).rejects.toThrow('but got a bare model');
    await expect(renderReport({ model, heldOut: { data } })).rejects.toThrow('evaluateModel');
  });

  test('stays small with many rows, many classes and very long names', async () => {
    const long = 'n'.repeat(50_000);
    const data = rowsOf(6000, (row) => ({
      [long]: (row % 40) + normalAt(1, row),
      y: `${'c'.repeat(2000)}${row % 40}`,
    }));
    const page = await renderReport(await autoFit(data, { label: 'y', algorithm: 'DecisionTreeClassifier' }));
    expect(page.length).toBeLessThan(200_000);
    expect(textsOf(parse(page), 'svg text')).toContain('29 others');
  });
});

describe('a user’s text', () => {
  const NAMES = [
    '</style><script>a</script>',
    '"><img src=x onerror=a>',
    "'&amp;]]></svg><!--",
    'a\u202eb\u001b[2J\0\n\ud800\uffff',
  ];

  test.each(['LogisticRegression', 'DecisionTreeClassifier'])(
    'stays text in the page of a %s',
    async (algorithm) => {
      const data = rowsOf(200, (row) => ({
        [NAMES[0]]: NAMES[row % 4],
        [NAMES[1]]: NAMES[(row + Number(row % 7 === 0)) % 4],
        [NAMES[2]]: (row % 4) + normalAt(1, row),
        [NAMES[3]]: (row % 4) + normalAt(2, row),
      }));
      const result = await autoFit(data, { label: NAMES[0], algorithm });
      const trials = NAMES.map((variant) => ({ algorithm: variant, variant, loss: 1 }));
      const warnings = NAMES.map((message) => ({ message }));
      const page = await renderReport({ ...result, trials, warnings }, { source: NAMES[1] });
      const document = parse(page);
      expect(page).not.toMatch(/<script|<img|<!--|\]\]>|[\u202e\uffff]|[^\P{Cc}\n]/u);
      expect(page.isWellFormed()).toBe(true);
      expect(page.match(/<\/style>/g)).toHaveLength(1);
      expect(document.querySelectorAll('[src], [href], [onerror], script, link')).toHaveLength(0);
      expect(document.querySelector('meta[http-equiv]').getAttribute('content')).toContain(
        "default-src 'none'",
      );
      expect(textsOf(document, 'h1')).toEqual([`Predicting ${NAMES[0]}`]);
      expect(textsOf(document, '.warnings li').slice(0, 3)).toEqual(NAMES.slice(0, 3));
      expect(textsOf(document, 'svg text')).toContain(NAMES[1]);
    },
  );
});

describe('a plot on its own', () => {
  test('is an SVG document whose curve has the given corners', async () => {
    const points = [
      [0, 0],
      [0, 0.5],
      [1, 1],
    ].map(([FPR, TPR]) => ({ threshold: 0, FPR, TPR }));
    const svg = await rocPlot({ area: 0.75, points });
    expect(svg).toMatch(/^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg".*<\/svg>$/);
    // The frame runs from 52 to 378 across, and from 256 up to 28.
    expect(svg).toContain('d="M52,256L52,142L378,28"');
  });

  test('of many classes merges the rarest, and loses no row', async () => {
    const names = Array.from({ length: 15 }, (_, i) => `k${i}`);
    const counts = names.map((_, i) => names.map((_, j) => (i === j ? i + 1 : 0)));
    const cells = textsOf(parse(await confusionPlot({ names, counts })), '[aria-label="text"] text');
    expect(cells.map(Number)).toEqual([5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 1 + 2 + 3 + 4]);
  });

  test('of many rows draws 600, with the worst miss among them', async () => {
    const predicted = Float64Array.from({ length: 20_000 }, (_, row) => row);
    const document = parse(await residualPlot(predicted.with(1234, 1234 + 800), predicted));
    expect(document.querySelectorAll('circle')).toHaveLength(600);
    expect(textsOf(document, '[aria-label="y-axis tick label"] text')).toContain('800');
    await expect(residualPlot([1], [1, 2])).rejects.toThrow('1 actual values and 2 predictions');
  });
});
