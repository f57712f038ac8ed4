// Leaves pictures of the page in playground/screenshots.
import { readFileSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { loadModel, predictorOf, registry } from 'kindling-ml';
import { build, preview } from 'vite';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { launchChromium } from '../../browser/chromium.ts';
import { WORKSPACE_ROOT } from '../../build/workspace.ts';
import { scratchFolder } from '../scratch.ts';

const root = join(WORKSPACE_ROOT, 'playground');
const outDir = join(scratchFolder(), 'dist');
let browser, server, page, requests, errors;

beforeAll(async () => {
  browser = await launchChromium();
  await build({ root, logLevel: 'warn', build: { outDir, emptyOutDir: true } });
  server = await preview({
    root,
    logLevel: 'silent',
    build: { outDir },
    preview: { host: '127.0.0.1', port: 0 },
  });
});
afterAll(() => Promise.all([browser?.close(), server?.close()]));

beforeEach(async () => {
  page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
  page.setDefaultTimeout(60_000);
  await page.goto(server.resolvedUrls.local[0]);
  [requests, errors] = [[], []];
  page
    .context()
    .on('request', (request) => /^(blob|data|file):/.test(request.url()) || requests.push(request.url()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
});
afterEach(async () => {
  await page.close();
  expect({ requests, errors }).toEqual({ requests: [], errors: [] });
});

const button = (name) => page.getByRole('button', { name });
const field = (name) => page.getByLabel(name, { exact: true });
const textOf = (locator) => expect.poll(() => locator.innerText());
const report = () => page.frameLocator('iframe').locator('body');
const picture = (name) => page.screenshot({ path: join(root, 'screenshots', `${name}.png`) });
const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);

/** Drops a file on the page, as from a file manager. */
async function drop(name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

async function choose(algorithm, params = {}) {
  await field('Algorithm').selectOption(algorithm);
  await page.getByText('Params').click();
  for (const [name, text] of Object.entries(params)) await field(name).fill(text);
}

async function downloaded(name) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(name).click()]);
  return { name: download.suggestedFilename(), path: await download.path() };
}

test('a sample trains automatically, and the downloaded model predicts what the page does', async () => {
  await picture('start');
  await button('Seattle weather').click();
  await page.getByText('1,461 rows, 6 columns').waitFor();
  await page.getByText('NOAA').waitFor();
  expect(await field('Column to predict').inputValue()).toBe('temp_max');
  await button('Train').click();
  await page.getByRole('heading', { name: 'Comparing models' }).waitFor();
  await textOf(report()).toMatch(/Predicting temp_max[^]*Models compared/);
  await picture('report');

  await page.getByRole('tab', { name: 'Try a row' }).click();
  const model = await downloaded('Download model');
  expect(model.name).toBe('seattle-weather.kindling');
  const row = { date: new Date('2013-07-15'), precipitation: 0, temp_min: 15, wind: null, weather: 'sun' };
  const { prediction } = (await loadModel(model.path)).predictRow(row);
  const texts = { date: '2013-07-15', precipitation: '0', temp_min: '15', wind: '', weather: 'sun' };
  for (const [name, text] of Object.entries(texts)) await page.locator('.cells').getByLabel(name).fill(text);
  await expect.poll(async () => Number(await page.locator('output').innerText())).toBeCloseTo(prediction, 2);
  await page.emulateMedia({ colorScheme: 'dark' });
  await picture('row-dark');

  await page.locator('.cells').getByLabel('wind').fill('gusty');
  await textOf(page.locator('output')).toMatch(/"wind".*"gusty"/);
  expect(readFileSync((await downloaded('Download report')).path, 'utf8')).toContain('Predicting temp_max');
});

test('every algorithm has a form with the params and words of its declaration', async () => {
  const learners = registry
    .list()
    .filter(({ kind, task }) => kind === 'estimator' && /classification|regression|survival/.test(task));
  await choose(learners[0].name);
  expect(await page.locator('optgroup option').count()).toBe(learners.length);
  for (const { name, params } of learners) {
    await field('Algorithm').selectOption(name);
    const wanted = params.filter((param) => !param.name.endsWith('Col')).map(({ name, doc }) => [name, doc]);
    const shown = () =>
      page.$$eval('.field', (fields) =>
        fields.map((each) => [each.firstChild.textContent, each.lastChild.textContent]),
      );
    await expect.poll(shown).toEqual(expect.arrayContaining(wanted));
  }
});

test("params and left-out columns reach the model, and a bad param gets the library's words", async () => {
  await button('Penguins').click();
  await page.getByText('Leave columns out').click();
  await page.getByRole('checkbox', { name: 'Island' }).check();
  await choose('RandomForestClassifier', { numTrees: 'many' });
  await field('impurity').selectOption('entropy');
  await button('Train').click();
  await textOf(page.getByRole('alert')).toContain(
    'numTrees must be a whole number, at least 1, but is "many"',
  );
  await picture('bad-param');

  await field('numTrees').fill('7');
  await field('numTrees').press('Enter');
  const model = await loadModel((await downloaded('Download model')).path);
  expect(predictorOf(model).params).toMatchObject({ numTrees: 7, impurity: 'entropy' });
  expect(model.inputColumns).toContain('Sex');
  expect(model.inputColumns).not.toContain('Island');
  expect(await page.getByRole('alert').count()).toBe(0);
});

test('an endless fit on workers shows its progress, leaves the page usable, and can be cancelled', async () => {
  await button('Bird strikes').click();
  await choose('MultilayerPerceptronRegressor', { maxIter: '1000000', tol: '0' });
  await button('Train').click();
  await page.getByText('Training loss').waitFor();
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  expect(page.workers().length).toBeGreaterThan(1);
  await page.getByText('Params').click();
  const step = () => page.getByRole('progressbar').evaluate(({ value }) => value);
  await expect.poll(step).toBeGreaterThan((await step()) + 10);
  await picture('training');
  await button('Cancel').click();
  await textOf(page.getByRole('status')).toBe('Training was cancelled.');

  await field('Algorithm').selectOption('DecisionTreeRegressor');
  await button('Train').click();
  await textOf(report()).toContain('DecisionTreeRegressor');
});

test("a bad file gets the library's words, and the option that they name mends it", async () => {
  await drop('ragged.csv', 'a,b,c\n1,2,3\n4,5\n6,7,8\n');
  await textOf(page.getByRole('alert')).toMatch(/ragged\.csv.*[Ll]ine 3.*padRows/);
  expect(await button('Train').isDisabled()).toBe(true);
  await page.getByText('Reading options').click();
  await picture('bad-file');
  await field('padRows').selectOption('true');
  await button('Read again').click();
  await page.getByText('3 rows, 3 columns').waitFor();

  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'empty.csv', mimeType: '', buffer: Buffer.alloc(0) });
  await textOf(page.getByRole('alert')).toMatch(/empty\.csv.*empty/);
});

test('markup in a file stays text everywhere, and a label of yes and no keeps its words', async () => {
  const markup = (id) => `<b class=markup>${id}</b>`;
  const rows = Array.from(
    { length: 60 },
    (_, i) => `${markup(i % 3)},${i % 7},${i % 3 === 0 ? 'Yes' : 'No'}`,
  );
  await drop(
    `${markup('file')}.csv`,
    [`${markup('column')},__proto__,${markup('label')}`, ...rows].join('\n'),
  );
  await choose('DecisionTreeClassifier');
  await button('Train').click();
  await textOf(report()).toContain(`Predicting ${markup('label')}`);
  await page.getByRole('tab', { name: 'Try a row' }).click();
  await textOf(page.locator('output')).toBe('Yes');
  await page.locator('.cells').getByLabel(markup('column')).fill(markup(1));
  await textOf(page.locator('output')).toBe('No');
  for (const frame of page.frames()) expect(await frame.locator('.markup').count()).toBe(0);
});

test('the policy stops a request from the page and from its worker, even to a server that would answer', async () => {
  const received = [];
  const listener = createServer((request, response) => {
    received.push(request.url);
    response.setHeader('Cross-Origin-Resource-Policy', 'cross-origin').end();
  });
  await new Promise((resolve) => listener.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${listener.address().port}/`;
  const send = (url) =>
    fetch(url, { mode: 'no-cors' }).then(
      () => 'sent',
      () => 'stopped',
    );
  await expect.poll(() => page.workers().length).toBe(1);
  const outcomes = [
    await page.evaluate(send, `${url}page`),
    await page.evaluate(send, page.url()),
    await page.workers()[0].evaluate(send, `${url}worker`),
  ];
  const plainPage = await browser.newPage();
  await plainPage.goto(url);
  await plainPage.evaluate(send, `${url}plain`);
  await plainPage.close();
  listener.close();
  expect(outcomes).toEqual(['stopped', 'stopped', 'stopped']);
  expect(received.filter((path) => /page|worker|plain/.test(path))).toEqual(['/plain']);
  expect(errors.splice(0).join()).toContain('Content Security Policy');
});

test('the page is one file, and works from disk by keyboard alone at the width of a phone', async () => {
  expect(readdirSync(outDir)).toEqual(['index.html']);
  await page.setViewportSize({ width: 360, height: 740 });
  await page.goto(pathToFileURL(join(outDir, 'index.html')).href);
  const tabTo = async (locator) => {
    await locator.waitFor();
    for (let presses = 0; presses < 12 && !(await hasFocus(locator)); presses++)
      await page.keyboard.press('Tab');
    expect(await hasFocus(locator)).toBe(true);
  };
  const overflows = () =>
    Promise.all(
      page.frames().map((frame) => frame.evaluate(() => document.documentElement.scrollWidth > innerWidth)),
    );

  await tabTo(page.locator('input[type=file]'));
  await tabTo(button('Penguins'));
  await page.keyboard.press('Enter');
  await page.getByText('344 rows').waitFor();
  expect(await overflows()).toEqual([false]);
  await tabTo(field('Algorithm'));
  await page.keyboard.type('Logistic');
  await tabTo(button('Train'));
  await page.keyboard.press('Enter');
  await textOf(report()).toContain('LogisticRegression');
  expect(await overflows()).toEqual([false, false]);
  await tabTo(page.getByRole('tab', { name: 'Report' }));
  await picture('phone');
  await page.keyboard.press('ArrowRight');
  await tabTo(page.locator('.cells').getByLabel('Island'));
  await textOf(page.locator('output')).toBe('Adelie');
  expect(await overflows()).toEqual([false, false]);
});
