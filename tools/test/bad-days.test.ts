// The built packages, in processes that are short of memory or disk, or are killed.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { DataFrame, write } from 'kindling-ml';
import { beforeAll, describe, expect, test } from 'vitest';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { run, scratchFolder } from './scratch.ts';

const MIB = 2 ** 20;
const HEAP_MIB = 128;
const MOST_RESIDENT_MIB = 450;
const COMMAND = join(WORKSPACE_ROOT, 'node_modules/.bin/kindling');
const IO_FIXTURES = join(WORKSPACE_ROOT, 'packages/io/test/fixtures');

const scratch = scratchFolder();
fs.symlinkSync(join(WORKSPACE_ROOT, 'node_modules'), join(scratch, 'node_modules'), 'junction');
const times = (count, each) => Array.from({ length: count }, (_, i) => each(i));

/** How each expression ends, run in turn in one process with a small heap, and that process's peak memory. */
function outcomesOf(expressions, prelude = '') {
  const program = `import * as kindling from 'kindling-ml';
    ${prelude}
    const outcomes = [];
    for (const attempt of [${expressions.map((expression) => `async () => ${expression}`)}]) {
      outcomes.push(await attempt().then(() => 'accepted', (error) => \`\${error.code}: \${error.message}\`));
      gc();
    }
    console.log(JSON.stringify({ outcomes, peakMiB: process.resourceUsage().maxRSS / 1024 }));`;
  const flags = [`--max-old-space-size=${HEAP_MIB}`, '--expose-gc', '--input-type=module'];
  return JSON.parse(run(scratch, process.execPath, ...flags, '-e', program));
}

/** Tests that each case is refused in the words that it gives, with little memory. */
function refusesEach(cases, prelude?) {
  let result;
  beforeAll(async () => {
    const expressions = [];
    for (const [name, attempt] of cases) expressions.push(await attempt(name));
    result = outcomesOf(expressions, prelude);
  });
  test.each(cases.map(([name, , words], i) => [name, words, i]))('%s is refused', (_, words, i) =>
    expect(result.outcomes[i]).toMatch(words),
  );
  test(`in under ${MOST_RESIDENT_MIB} MiB`, () => expect(result.peakMiB).toBeLessThan(MOST_RESIDENT_MIB));
}

/** Members of a gzip file follow one another, so one packed mebibyte makes any number. */
const packed = (head, piece, mebibytes) =>
  Buffer.concat([gzipSync(head), ...Array(mebibytes).fill(gzipSync(Buffer.alloc(MIB, piece)))]);

const file =
  (contents, reader = 'read') =>
  async (name) => {
    fs.writeFileSync(join(scratch, name), contents());
    return `kindling.${reader}('${name}')`;
  };

function workbook(rows) {
  const members = unzipSync(fs.readFileSync(join(IO_FIXTURES, 'workbook.xlsx')));
  const sheet = strToU8(`<worksheet><sheetData>${rows}</sheetData></worksheet>`);
  return Buffer.from(zipSync({ ...members, 'xl/worksheets/sheet1.xml': sheet }, { level: 0 }));
}

/** The archive, with a directory that gives its last member another size. */
function claiming(archive, bytes) {
  archive.writeUInt32LE(bytes, archive.lastIndexOf('PK\x01\x02') + 24);
  return archive;
}

const cell = (column, row) => `<row r="${row}"><c r="${column}${row}"><v>1</v></c></row>`;
const columns = (count) => `${times(count, (i) => `c${i}`)}\n${times(count, () => 1)}\n`;
const MODEL_START = '{"format":"kindling-model","version":1,"a":[';

describe('a file past a limit:', () =>
  refusesEach([
    ['wide.csv', file(() => columns(100_001)), /TOO_LARGE: wide.csv: There are 100001 columns/],
    ['wide-for-the-heap.csv', file(() => columns(100_000)), /TOO_LARGE.*max-old-space-size/],
    ['cell.csv.gz', file(() => packed('a,b\n1,', 'x', 4000)), /TOO_LARGE.*line 2 is longer than 32 MiB/],
    ['cell.json.gz', file(() => packed('[{"a":"', 'x', 4000)), /TOO_LARGE.*longer than 32 MiB/],
    ['line.libsvm.gz', file(() => packed('1 1:1\n1 ', '1:1 ', 4000)), /TOO_LARGE.*longer than 32 MiB/],
    ['index.libsvm', file(() => '1 99999999999:1\n'), /Line 1 .* an index is at most 2147483646/],
    ['lists.json', file(() => `{"a":${'['.repeat(MIB)}${']'.repeat(MIB)}}`), /TOO_LARGE.*64 levels/],
    ['objects.json', file(() => `${'{"a":'.repeat(MIB)}1${'}'.repeat(MIB)}`), /TOO_LARGE.*64 levels/],
    ['record.json', file(() => `{"a":[${'{},'.repeat(4 * MIB)}1]}`), /TOO_LARGE.*record at line 1/],
    ['keys.jsonl', file(() => times(60_000, (i) => `{"k${i}":1}\n`).join('')), /TOO_LARGE.*different keys/],
    ['zeros.arrow.gz', file(() => packed('ARROW1\0\0', 0, 60_000)), /TOO_LARGE.*more than 32 GiB/],
    ['corner.xlsx', file(() => workbook(cell('A', 1) + cell('XFD', 1_048_576))), /TOO_LARGE.*column XFD/],
    ['large.xlsx', file(() => claiming(workbook(cell('A', 1)), 600 * MIB)), /TOO_LARGE.*500 MiB/],
    ['long.kindling.gz', file(() => packed(MODEL_START, '0,', 600), 'loadModel'), /TOO_LARGE.*500 MiB/],
    [
      'objects.kindling',
      file(() => `${MODEL_START}${'{},'.repeat(4 * MIB)}1]}`, 'loadModel'),
      /TOO_LARGE: objects.kindling: The model would take/,
    ],
    [
      'one-group.parquet',
      async () => `kindling.read(${JSON.stringify(join(IO_FIXTURES, 'one-large-group.parquet'))})`,
      /TOO_LARGE.*One row group of column "a"/,
    ],
  ]));

describe('in a container of 300 MiB:', () =>
  refusesEach(
    [
      ['rows.csv.gz', file(() => packed('a,b\n', '1,1\n', 1000)), /TOO_LARGE.*does not fit in the 300 MiB/],
      [
        'rows.parquet',
        async () => `kindling.read(${JSON.stringify(join(IO_FIXTURES, 'one-large-group.parquet'))})`,
        /TOO_LARGE.*does not fit/,
      ],
    ],
    `process.constrainedMemory = () => 300 * ${MIB};`,
  ));

test.each(['mixed-uncompressed.arrow', 'mixed-stream.arrows'])(
  'a huge number anywhere in the headers of %s does not end the process',
  (name) => {
    const { outcomes } = outcomesOf(
      ['spoilEach()'],
      `const bytes = process.getBuiltinModule('node:fs').readFileSync(${JSON.stringify(join(IO_FIXTURES, name))});
      async function spoilEach() {
        for (let at = 3; at < bytes.length; at += 28)
          await kindling.read(Uint8Array.from(bytes).fill(0x7f, at, at + 1)).catch((error) => {
            if (!(error instanceof kindling.KindlingError)) throw error;
          });
      }`,
    );
    expect(outcomes).toEqual(['accepted']);
  },
);

describe('training data past a limit:', () => {
  const MULTICLASS = ['LogisticRegression', 'RandomForestClassifier', 'GBTClassifier', 'NaiveBayes'];
  const CLASSIFIERS = [...MULTICLASS, 'MultilayerPerceptronClassifier', 'OneVsRest', 'CalibratedClassifier'];
  const OTHERS = ['LinearSVC', 'FMClassifier', 'LinearRegression', 'GeneralizedLinearRegression'];
  const FEATURES = ['AFTSurvivalRegression', 'StandardScaler', 'MinMaxScaler', 'VectorIndexer', 'IDF'];
  const fit = (algorithm, lastLine) => async () => `fit('${algorithm}', '${lastLine}')`;
  refusesEach(
    [
      ...CLASSIFIERS.flatMap((name) => [
        [`${name} with the label 1e9`, fit(name, '1e9 1:1'), /INVALID_LABEL.*1000000000 in row 7/],
        [`${name} with the label 9999`, fit(name, '9999 1:1'), /TOO_LARGE.*the label 9999.*StringIndexer/],
      ]),
      ...[...CLASSIFIERS, ...OTHERS, ...FEATURES].map((name) => [
        `${name} with the index 2e9`,
        fit(name, '1 2000000000:1'),
        /TOO_LARGE: Column "features" has 2000000000 features/,
      ]),
      [
        'LogisticRegression with the index 6e7',
        fit('LogisticRegression', '1 60000000:1'),
        /TOO_LARGE.*16777216/,
      ],
      ['VectorIndexer with the index 1e7', fit('VectorIndexer', '1 10000000:1'), /TOO_LARGE.*2097152/],
    ],
    `async function fit(algorithm, lastLine) {
      const data = await kindling.readLibsvm(new Blob(['0 1:1\\n1 2:1\\n'.repeat(3), lastLine]));
      const stage = kindling.registry.create(algorithm);
      const needed = { classifier: new kindling.LogisticRegression(), inputCol: 'features', outputCol: 'out' };
      const params = Object.entries(needed).filter(([name]) => name in stage.definition.params);
      return stage.copy(Object.fromEntries(params)).fit(data.withColumn('censor', () => 1));
    }`,
  );
});

describe('the earlier file stays whole', () => {
  const folder = join(scratch, 'saves');
  const TRAIN = 'train ../rows.csv --label y --algorithm RandomForestRegressor';
  const contents = () =>
    fs
      .readdirSync(folder, { recursive: true, withFileTypes: true })
      .map((entry) => [
        entry.name,
        entry.isFile() && fs.readFileSync(join(entry.parentPath, entry.name), 'latin1'),
      ]);

  beforeAll(async () => {
    fs.mkdirSync(folder);
    await write(DataFrame.fromRows(times(400, (x) => ({ x, y: Math.sin(x) }))), join(scratch, 'rows.csv'));
    run(folder, COMMAND, ...`${TRAIN} --out ../forest.kindling`.split(' '));
    run(folder, COMMAND, ...'export ../forest.kindling --format spark --out spark'.split(' '));
    for (const name of ['model.kindling', 'report.html', 'scored.csv', 'model.ts'])
      fs.writeFileSync(join(folder, name), 'earlier');
  });

  test.each([
    `${TRAIN} --out model.kindling`,
    `${TRAIN} --param numTrees=1 --param maxDepth=1 --out ../stump.kindling --report report.html`,
    'predict ../forest.kindling ../rows.csv --out scored.csv',
    'export ../forest.kindling --format ts --out model.ts',
    'export ../forest.kindling --format spark --out spark',
  ])('when the disk fills during %s', (words) => {
    const before = contents();
    // A limit on the size of files fails a write part of the way, as a full disk does, and needs no mount.
    const { status, stderr } = spawnSync('bash', ['-c', `ulimit -f 4; "$0" ${words}`, COMMAND], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(stderr).toContain(`Cannot write ${words.split(' ').at(-1)}`);
    expect([status, contents()]).toEqual([1, before]);
  });

  test('when the process is killed outright during a write', async () => {
    fs.writeFileSync(join(scratch, 'killed.csv'), 'earlier');
    const program = `import { read, writeBatches } from 'kindling-ml';
      const rows = await read('rows.csv');
      async function* endless() { for (let i = 0; ; i++) { yield rows; if (i === 200) console.log('writing'); } }
      await writeBatches(endless(), 'killed.csv');`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', program], { cwd: scratch });
    await once(child.stdout, 'data');
    child.kill('SIGKILL');
    await once(child, 'exit');
    const draft = fs.readdirSync(scratch).find((name) => name.startsWith('.kindling-'));
    expect(fs.statSync(join(scratch, draft)).size).toBeGreaterThan(0);
    expect(fs.readFileSync(join(scratch, 'killed.csv'), 'utf8')).toBe('earlier');
  });
});
