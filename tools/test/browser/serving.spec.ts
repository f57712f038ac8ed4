import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../../browser/chromium.ts';
import { WORKSPACE_ROOT } from '../../build/workspace.ts';
import { scratchFolder } from '../scratch.ts';
import { buildSite, serveSite } from './site.ts';

const scratch = scratchFolder();
symlinkSync(join(WORKSPACE_ROOT, 'node_modules'), join(scratch, 'node_modules'), 'junction');

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

describe.each([
  { saved: 'LogisticRegression', families: ['linear'], mostBytes: 25_000 },
  { saved: 'GBTClassifier', families: ['trees'], mostBytes: 25_000 },
  { saved: 'Pipeline', families: ['features', 'linear'], mostBytes: 40_000 },
])('a page that serves a $saved', ({ saved, families, mostBytes }) => {
  const root = join(scratch, saved);
  const { model, rows, outputs } = JSON.parse(
    readFileSync(join(WORKSPACE_ROOT, 'packages/kindling/test/fixtures/format-1', `${saved}.json`), 'utf8'),
  );
  let chunks, page;

  beforeAll(async () => {
    mkdirSync(root);
    writeFileSync(
      join(root, 'index.html'),
      `<script type="module">
        import { modelFromJSON } from '@kindling-ml/core';
        ${families.map((family) => `import '@kindling-ml/${family}/serve';`).join('')}
        globalThis.load = modelFromJSON;
      </script>`,
    );
    chunks = (await buildSite(root, join(root, 'dist'))).output.filter(({ type }) => type === 'chunk');
    const server = await serveSite(join(root, 'dist'), { 'Content-Security-Policy': "default-src 'self'" });
    page = await browser.newPage();
    await page.goto(server.url);
    return () => page.close().then(server.close);
  });

  test(`is at most ${mostBytes} bytes gzipped, with every chunk counted`, () => {
    const bytes = chunks.reduce((sum, { code }) => sum + gzipSync(code).length, 0);
    console.log(`${families.join(' and ')}: ${bytes} bytes`);
    expect(bytes).toBeLessThanOrEqual(mostBytes);
  });

  test('holds no WebAssembly, Arrow, engine or trainer', () => {
    const modules = chunks.flatMap((chunk) => Object.entries(chunk.modules));
    const used = modules.filter(([, { renderedLength }]) => renderedLength > 0).map(([id]) => id);
    expect(used.filter((id) => /node_modules|\/(compute|optim|frame)\/dist/.test(id))).toEqual([]);
    // A kernel is embedded as base64, and a trainer's tasks as a script that sets `bundle`.
    expect(chunks.flatMap(({ code }) => code.match(/WebAssembly\.|AGFzbQ|var bundle=/g) ?? [])).toEqual([]);
  });

  test('predicts what was recorded with the model, with neither eval nor WebAssembly allowed', async () => {
    const scored = await page.evaluate(
      async ([model, rows]) => {
        // The debugger lifts the policy for the turn that it starts.
        await new Promise((resolve) => setTimeout(resolve));
        return JSON.stringify(rows.map((row) => load(model).predictRow(row)));
      },
      [model, rows],
    );
    const rounded = (json) =>
      JSON.parse(json, (_, value) => (typeof value === 'number' ? value.toFixed(10) : value));
    expect(rounded(scored)).toEqual(rounded(JSON.stringify(outputs)));
  });

  if (saved === 'Pipeline') return;

  test('says what to import for evaluating', async () => {
    const message = await page.evaluate((json) => {
      const model = load(json);
      return (model.evaluate ?? model.evaluateEachIteration).call(model).catch((error) => error.message);
    }, model);
    expect(message).toContain(`import "@kindling-ml/${families[0]}/register"`);
  });
});
