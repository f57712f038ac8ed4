import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { autoFit, read, registry, write } from 'kindling-ml';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../../browser/chromium.ts';
import { scratchFolder } from '../scratch.ts';
import { fit, fitAndScore, largeTable, scoreBothWays } from './app/scenarios.ts';
import { ISOLATION, buildSite, serveSite } from './site.ts';

/** The policy that the manual gives. */
const POLICY = "script-src 'self' 'wasm-unsafe-eval' blob:";
const ESTIMATORS = registry
  .list()
  .filter(({ kind, name }) => kind === 'estimator' && name !== 'Pipeline')
  .map(({ name }) => name);
const FILES = ['table.csv', 'table.csv.gz', 'table.jsonl', 'table.parquet', 'table.arrow'];
const PENGUINS = 'node_modules/vega-datasets/data/penguins.json';
const AUTO = { label: 'Species', params: { maxIter: 15 } };

const scratch = scratchFolder();
const site = join(scratch, 'site');
const table = largeTable('regression').select('x', 'gappy', 'colour', 'when');
const inNode = new Map();
let browser, buildWarnings;

beforeAll(async () => {
  browser = await launchChromium();
  buildWarnings = (await buildSite(join(import.meta.dirname, 'app'), site)).warnings;
  for (const file of FILES) await write(table, join(scratch, file));
  for (const name of ESTIMATORS) inNode.set(name, await fitAndScore(name));
  inNode.set('autoFit', await autoFit(await read(PENGUINS), AUTO));
});
afterAll(() => browser?.close());

/** Runs in the page, before its scripts: notes what the real workers are sent, and which of them answer. */
function watchWorkers() {
  const traffic = (globalThis.traffic = { answered: new Set(), memory: new Set() });
  globalThis.Worker = class extends Worker {
    constructor(...args) {
      super(...args);
      this.addEventListener('message', ({ data }) => data.results?.length && traffic.answered.add(this));
    }
    postMessage(message, transfer) {
      if (message.column?.values) traffic.memory.add(message.column.values.buffer.constructor.name);
      super.postMessage(message, transfer);
    }
  };
}

/** A page of the site, open for the enclosing group of tests. */
function pageWith(headers) {
  const opened = { errors: [] };
  beforeAll(async () => {
    const server = await serveSite(site, headers);
    const page = (opened.page = await browser.newPage());
    page.on('pageerror', (error) => opened.errors.push(error));
    await page.addInitScript(watchWorkers);
    await page.goto(server.url);
    return () => page.close().then(server.close);
  });
  return opened;
}

function expectClose(actual, expected) {
  expect(expected.length).toBeGreaterThan(0);
  expect(actual).toHaveLength(expected.length);
  const isClose = (value, i) =>
    Object.is(value, expected[i]) || Math.abs(value - expected[i]) <= 1e-9 * (1 + Math.abs(expected[i]));
  expect(actual.map((value, i) => (isClose(value, i) ? expected[i] : value))).toEqual(expected);
}

test('Vite builds the whole library with no warning but of its size', () => {
  expect(buildWarnings.filter((warning) => !warning.includes('chunks are larger'))).toEqual([]);
});

describe.each([
  ['with isolation', true],
  ['without isolation', false],
])('%s', (_, isIsolated) => {
  const opened = pageWith({ ...(isIsolated && ISOLATION), 'Content-Security-Policy': POLICY });
  const evaluate = (...args) => opened.page.evaluate(...args);

  test.each(ESTIMATORS)("%s trains on two Web Workers, and gives Node's answers", async (name) => {
    await evaluate(() => traffic.answered.clear());
    expectClose(await evaluate((name) => scenarios.fitAndScore(name), name), inNode.get(name));
    expect(await evaluate(() => traffic.answered.size)).toBe(2);
  });

  test(`large columns are ${isIsolated ? 'shared' : 'copied'}`, async () => {
    const memory = await evaluate(async () => {
      traffic.memory.clear();
      await scenarios.fitAndScore('LinearRegression');
      return [...traffic.memory];
    });
    expect(await evaluate(() => crossOriginIsolated)).toBe(isIsolated);
    expect(memory).toEqual([isIsolated ? 'SharedArrayBuffer' : 'ArrayBuffer']);
  });

  test.each(['threads', 'inline'])('the page goes on drawing through a long fit on %s', async (engine) => {
    const frames = await evaluate(async (engine) => {
      const times = [performance.now()];
      let request = requestAnimationFrame(function draw() {
        times.push(performance.now());
        request = requestAnimationFrame(draw);
      });
      const options = { engine: kindling[engine](), signal: AbortSignal.timeout(1500) };
      await scenarios
        .boost(1e6, options)
        .catch((error) => error.code === 'CANCELLED' || Promise.reject(error));
      cancelAnimationFrame(request);
      return [...times, performance.now()];
    }, engine);
    // A fit that held the page would allow no frame at all. The margin is for a busy machine.
    const longestWait = Math.max(...frames.slice(1).map((time, i) => time - frames[i]));
    expect(longestWait / (frames.at(-1) - frames[0])).toBeLessThan(0.5);
  });

  test('a fit that is worth it goes to the workers unasked', async () => {
    await evaluate(() => traffic.answered.clear());
    await evaluate(() => scenarios.trainNetwork().then(() => undefined));
    expect(await evaluate(() => traffic.answered.size)).toBeGreaterThan(0);
  });

  test.each(['threads', 'inline'])('a click cancels a fit on %s, and the next fit works', async (engine) => {
    await evaluate((engine) => {
      const controller = new AbortController();
      document.querySelector('button').onclick = () => controller.abort();
      return new Promise((onProgress) => {
        const options = { engine: kindling[engine](), signal: controller.signal, onProgress };
        globalThis.outcome = scenarios.boost(1e6, options).catch((error) => error.code);
      });
    }, engine);
    await opened.page.click('button');
    expect(await evaluate(() => outcome)).toBe('CANCELLED');
    expectClose(await evaluate(() => scenarios.fitAndScore('NaiveBayes')), inNode.get('NaiveBayes'));
  });

  test.each(['LogisticRegression', 'GBTClassifier', 'MultilayerPerceptronClassifier'])(
    '%s scores a large batch as it does single rows',
    async (name) => {
      const { batch, singly } = await evaluate(
        async (name) => scenarios.scoreBothWays(await scenarios.fit(name)),
        name,
      );
      expectClose(batch, singly);
    },
  );

  test.each(FILES)('a chosen %s reads as the table that Node wrote', async (file) => {
    await opened.page.setInputFiles('input', join(scratch, file));
    const rows = await evaluate(async () =>
      JSON.stringify((await kindling.read(document.querySelector('input').files[0])).toRows()),
    );
    expect(rows === JSON.stringify(table.toRows())).toBe(true);
  });

  test.each(['csv', 'parquet', 'arrow'])('%s written in the page reads in Node', async (format) => {
    const dataUrl = await evaluate(async (format) => {
      const { readable, writable } = new TransformStream();
      const frame = scenarios.largeTable('regression').select('x', 'gappy', 'colour', 'when');
      const [blob] = await Promise.all([
        new Response(readable).blob(),
        kindling.write(frame, writable, { format }),
      ]);
      const reader = new FileReader();
      reader.readAsDataURL(blob);
      return new Promise((resolve) => (reader.onload = () => resolve(reader.result)));
    }, format);
    const rows = (await read(Buffer.from(dataUrl.split(',')[1], 'base64'))).toRows();
    expect(JSON.stringify(rows) === JSON.stringify(table.toRows())).toBe(true);
  });

  test('a cut gzip file and a path are refused in words', async () => {
    writeFileSync(join(scratch, 'cut.csv.gz'), readFileSync(join(scratch, 'table.csv.gz')).subarray(0, 2000));
    await opened.page.setInputFiles('input', join(scratch, 'cut.csv.gz'));
    const messages = await evaluate(() =>
      Promise.all(
        [document.querySelector('input').files[0], 'table.csv'].map((source) =>
          kindling.read(source).catch((error) => error.message),
        ),
      ),
    );
    expect(messages).toEqual([
      expect.stringMatching(/cut\.csv\.gz.*gzip/),
      expect.stringContaining('a Blob'),
    ]);
  });

  test("automatic training on a Blob makes Node's choice, and its report renders", async () => {
    const { algorithm, heldOut } = inNode.get('autoFit');
    const result = await evaluate(
      async ([text, options]) => {
        const fit = await kindling.autoFit(await kindling.read(new Blob([text])), options);
        return {
          algorithm: fit.algorithm,
          metrics: fit.heldOut.metrics,
          page: await kindling.renderReport(fit),
        };
      },
      [readFileSync(PENGUINS, 'utf8'), AUTO],
    );
    expect(result.algorithm).toBe(algorithm);
    expectClose(Object.values(result.metrics), Object.values(heldOut.metrics));
    expect(result.page).toContain('<svg');
  });

  test('the page threw nothing', () => expect(opened.errors).toEqual([]));
});

describe('with as many workers as a large machine has cores', () => {
  const opened = pageWith(ISOLATION);

  test("fit after fit does not use up the page's WebAssembly memories", async () => {
    const outputs = await opened.page.evaluate(async () => {
      for (let round = 0; round < 12; round++) await scenarios.fitAndScore('GBTClassifier', 16);
      return scenarios.fitAndScore('NaiveBayes', 16);
    });
    expectClose(outputs, inNode.get('NaiveBayes'));
  });
});

describe.each([
  ['workers', "script-src 'self' 'wasm-unsafe-eval'"],
  ["the workers' scripts", "script-src 'self' 'wasm-unsafe-eval'; worker-src blob:"],
])('under a policy that forbids %s', (_, policy) => {
  const opened = pageWith({ 'Content-Security-Policy': policy });

  test('a fit falls back to the page, and threads() says what to allow', async () => {
    const [algorithm, message, workers] = await opened.page.evaluate(async () => [
      (await scenarios.trainNetwork()).algorithm,
      await scenarios.fitAndScore('NaiveBayes').catch((error) => error.message),
      traffic.answered.size,
    ]);
    expect([algorithm, workers]).toEqual(['MultilayerPerceptronClassificationModel', 0]);
    expect(message).toMatch(/content security policy.*blob:/);
  });
});

describe('under a policy that forbids WebAssembly', () => {
  const opened = pageWith({ 'Content-Security-Policy': "script-src 'self' blob:" });

  test.each(['LogisticRegression', 'GBTClassifier', 'MultilayerPerceptronClassifier'])(
    'a saved %s still scores, however many rows it is given',
    async (name) => {
      const model = await fit(name);
      const { batch } = await opened.page.evaluate(async (json) => {
        // The debugger lifts the policy for the turn that it starts.
        await new Promise((resolve) => setTimeout(resolve));
        return scenarios.scoreBothWays(kindling.modelFromJSON(json));
      }, JSON.stringify(model));
      expectClose(batch, scoreBothWays(model).singly);
    },
  );

  test.each(['threads', 'inline'])('a fit on %s says what to allow', async (engine) => {
    const error = await opened.page.evaluate(
      (engine) =>
        scenarios.boost(1, { engine: kindling[engine]() }).catch(({ code, message }) => ({ code, message })),
      engine,
    );
    expect(error).toEqual({ code: 'UNSUPPORTED', message: expect.stringContaining("'wasm-unsafe-eval'") });
  });
});
