import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { spark } from '../src/index.ts';

let folder: string;

function program(name: string, script: string) {
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
}

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'kindling-test-'));
  vi.stubEnv('PATH', folder).stubEnv('TMPDIR', folder);
  vi.stubEnv('SPARK_HOME', undefined).stubEnv('JAVA_HOME', undefined);
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

test.each([
  [undefined, 'needs a master'],
  ['local', 'needs a master'],
  [{ mastr: 'local' }, 'Did you mean "master"'],
  [{ master: 'local', partitions: 0 }, 'a whole number from 1'],
  [{ master: 'local', conf: { a: {} } }, "an object of Spark's settings"],
])('the options %j are refused', (options, words) => expect(spark(options as never)).rejects.toThrow(words));

test('a missing Spark is named, with how to get it', () =>
  expect(spark({ master: 'local' })).rejects.toMatchObject({
    code: 'SPARK_MISSING',
    message: expect.stringMatching(/spark-submit is not on the PATH.*conda-forge/),
  }));

test('a missing Java is named, with how to get it', async () => {
  program('spark-submit', '');
  await expect(spark({ master: 'local' })).rejects.toMatchObject({
    code: 'JAVA_MISSING',
    message: expect.stringMatching(/Java 17.*openjdk/),
  });
});

test('a Spark that does not start is quoted, and leaves no files', async () => {
  program('java', '');
  program('spark-submit', 'echo "Master must start with yarn, not $2" >&2; exit 1');
  await expect(spark({ master: 'nowhere' })).rejects.toMatchObject({
    code: 'SPARK_FAILED',
    message: expect.stringMatching(/did not start.*\nMaster must start with yarn, not nowhere/),
  });
  expect(readdirSync(folder).sort()).toEqual(['java', 'spark-submit']);
});

test('a start can be cancelled', async () => {
  program('java', '');
  program('spark-submit', 'exec /bin/sleep 600');
  await expect(spark({ master: 'local', signal: AbortSignal.timeout(300) })).rejects.toMatchObject({
    code: 'CANCELLED',
  });
  expect(readdirSync(folder).sort()).toEqual(['java', 'spark-submit']);
});
