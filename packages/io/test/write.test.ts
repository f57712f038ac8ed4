import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { Pipeline, Vectors } from '@kindling-ml/core';
import { VectorAssembler } from '@kindling-ml/features';
import '@kindling-ml/features/register';
import { DataFrame } from '@kindling-ml/frame';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import {
  loadModel,
  read,
  saveModel,
  write,
  writeBatches,
  writeCsv,
  type WriteOptions,
} from '../src/index.ts';
import { readText, textOf } from './text.ts';

let folder: string;
const at = (name: string) => join(folder, name);
beforeEach(() => void (folder = fs.mkdtempSync(join(tmpdir(), 'kindling-io-'))));
afterEach(() => fs.rmSync(folder, { recursive: true }));

const SCALARS = DataFrame.fromColumns({
  number: [0.1 + 0.2, null, 1e20, -Infinity],
  text: ['a "b", c', null, ' two\nlines', 'é;\t'],
  flag: [true, null, false, true],
  date: [new Date('2024-01-31'), null, new Date('1960-05-06T07:08:09.010Z'), new Date(0)],
});
const LISTS = SCALARS.withColumn(
  'dense',
  [
    [1, 2],
    [3, 4],
    [5, 6],
    [7, 8],
  ],
  { featureNames: ['a', 'b'] },
)
  .withColumn(
    'sparse',
    [[0], [], [1, 4], [2]].map((indices) =>
      Vectors.sparse(
        5,
        indices,
        indices.map((index) => index + 1),
      ),
    ),
  )
  .withColumn('words', [['a'], [], ['b', 'a'], ['c']]);

describe('a frame reads back the same', () => {
  test.each(['csv', 'tsv', 'csv.gz', 'json', 'jsonl', 'jsonl.gz', 'arrow', 'parquet'])(
    'from .%s',
    async (extension) => {
      const frame = /sv/.test(extension) ? SCALARS : LISTS;
      await write(frame, at(`whole.${extension}`));
      await writeBatches([frame.slice(0, 0), frame.slice(0, 1), frame.slice(1)], at(`parts.${extension}`));
      for (const name of ['whole', 'parts'])
        expect((await read(at(`${name}.${extension}`))).toRows()).toEqual(frame.toRows());
    },
  );

  test.each(['arrow', 'parquet'])('with its metadata, and without rows, from .%s', async (extension) => {
    await write(LISTS, at(`full.${extension}`));
    expect((await read(at(`full.${extension}`))).schema).toEqual(LISTS.schema);
    await write(SCALARS.slice(0, 0), at(`empty.${extension}`));
    expect((await read(at(`empty.${extension}`))).schema).toEqual(SCALARS.schema);
  });

  test('from an Arrow file of several batches', async () => {
    const [numRows, size] = [4500, 1000];
    const values = new Float64Array(numRows * size).fill(1, -1);
    const frame = DataFrame.fromColumns({ wide: { type: 'vector', layout: 'dense', size, values } })
      .withColumn(
        'text',
        Array.from({ length: numRows }, (_, row) => (row % 3 ? `word ${row}` : null)),
      )
      .withColumn(
        'sparse',
        Array.from({ length: numRows }, (_, row) => Vectors.sparse(numRows, [row], [row])),
      );
    await write(frame, at('large.arrow'));
    expect((await read(at('large.arrow'))).slice(-3).toRows()).toEqual(frame.slice(-3).toRows());
  });

  test('for any numbers in CSV', () =>
    fc.assert(
      fc.asyncProperty(fc.float64Array(), async (x) => {
        expect((await readText(await textOf(DataFrame.fromColumns({ x })))).column('x')).toEqual(x);
      }),
    ));
});

describe('cells are written as JavaScript spells them', () => {
  const linesOf = async (cells: unknown[], options?: WriteOptions) =>
    (await textOf(DataFrame.fromColumns({ cells }), { header: false, ...options })).split('\n').slice(0, -1);
  const decimal = fc
    .tuple(fc.bigInt({ min: -(10n ** 17n), max: 10n ** 17n }), fc.nat(17), fc.integer({ min: -24, max: 3 }))
    .map(([digits, dropped, exponent]) => Number(`${digits / 10n ** BigInt(dropped)}e${exponent}`));
  const nearRound = fc
    .tuple(fc.integer({ min: -8, max: 15 }), fc.integer({ min: -12, max: 12 }))
    .map(([exponent, steps]) => Number(`1e${exponent}`) * (1 + steps * 2 ** -53));

  test('numbers, with their fewest digits', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.oneof(decimal, nearRound, fc.double({ noNaN: true })), { minLength: 100 }),
        async (drawn) => {
          const numbers = drawn.filter((x) => Math.abs(x) < 2 ** 53 && !Object.is(x, -0));
          expect(await linesOf(numbers)).toEqual(numbers.map(String));
        },
      ),
    ));

  test('dates of any year', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.date({ noInvalidDate: true }), { minLength: 20 }), async (dates) => {
        expect(await linesOf(dates)).toEqual(
          dates.map((date) => date.toISOString().replace('T00:00:00.000Z', '')),
        );
      }),
    ));
});

test('text is quoted only where a reader needs it, whatever the delimiter', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(
        fc.string({ unit: fc.constantFrom(...'a1-.,;: \t\n"é😀\u00a0'), minLength: 1, maxLength: 4 }),
        { minLength: 20 },
      ),
      fc.constantFrom(',', ':', ' ', '\t'),
      async (texts, delimiter) => {
        const cells = texts.map((text) =>
          /["\n\t;]|^\s|\s$/.test(text) || text.includes(delimiter)
            ? `"${text.replaceAll('"', '""')}"`
            : text,
        );
        expect(
          await textOf(DataFrame.fromColumns({ a: texts, b: texts }), { delimiter, header: false }),
        ).toBe(cells.map((cell) => `${cell}${delimiter}${cell}\n`).join(''));
      },
    ),
  ));

test('an empty row, and a vector that holds the delimiter, get quotes', async () => {
  const gaps = DataFrame.fromColumns({ a: [1, null], b: [null, null], c: ['x', null] });
  expect(await textOf(gaps)).toBe('a,b,c\n1,,x\n"",,\n');
  expect(await textOf(gaps, { delimiter: ' ' })).toBe('a b c\n1 "" x\n"" "" ""\n');
  const vectors = DataFrame.fromColumns({ one: [[0.5]], two: [[NaN, -Infinity]] });
  expect(await textOf(vectors)).toBe('one,two\n[0.5],"[null,-1e999]"\n');
  expect(await textOf(vectors, { delimiter: ';' })).toBe('one;two\n[0.5];[null,-1e999]\n');
});

test('only a text that is wholly a number keeps its minus', async () => {
  const cells = ['-5', '-0.125', '-1.2.3x', '-5+cmd', '--5', '-a', '-.'];
  expect(await textOf(DataFrame.fromColumns({ cells }), { escapeFormulas: true, header: false })).toBe(
    "-5\n-0.125\n'-1.2.3x\n'-5+cmd\n'--5\n'-a\n'-.\n",
  );
});

test('formulas in text are disarmed on request, and numbers are not', async () => {
  const frame = DataFrame.fromColumns({
    '=name': ['=1+1', '@cmd', ' +a', '-2+3', '-5', '-'],
    x: [-5, 1, 1, 1, 1, 1],
  });
  expect(await textOf(frame, { escapeFormulas: true })).toBe(
    "'=name,x\n'=1+1,-5\n'@cmd,1\n' +a,1\n'-2+3,1\n-5,1\n-,1\n",
  );
  expect(await textOf(frame.slice(0, 1), { header: false, delimiter: ';' })).toBe('=1+1;-5\n');
});

describe('a write', () => {
  test.each(['out.csv', 'out.csv.gz'])(
    'to %s that fails leaves the earlier file, and nothing else',
    async (name) => {
      fs.writeFileSync(at(name), 'earlier');
      async function* failing() {
        yield SCALARS;
        throw new Error('no more');
      }
      await expect(writeBatches(failing(), at(name))).rejects.toThrow('no more');
      expect([fs.readdirSync(folder), fs.readFileSync(at(name), 'utf8')]).toEqual([[name], 'earlier']);
      expect(process.listeners('SIGINT').map((listener) => listener.name)).not.toContain('onSignal');
    },
  );

  test.each(['SIGINT', 'SIGTERM'] as const)(
    'that gets %s leaves nothing, and the process still ends by it',
    async (signal) => {
      const program = `import { writeFileAtomically } from '${new URL('../src/bytes/atomic-file.ts', import.meta.url)}';
      async function* slow() { yield Uint8Array.of(1); console.log('writing'); await new Promise((end) => setTimeout(end, 60_000)); }
      await writeFileAtomically(process.argv[1], slow());`;
      const flags = ['--conditions=kindling-source', '--import=tsx', '--input-type=module'];
      const child = spawn(process.execPath, [...flags, '-e', program, at('out.csv')], {
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      await once(child.stdout, 'data');
      expect(fs.readdirSync(folder)).toHaveLength(1);
      child.kill(signal);
      expect([(await once(child, 'exit'))[1], fs.readdirSync(folder)]).toEqual([signal, []]);
    },
  );

  test('through a link keeps the link and the mode', async () => {
    fs.writeFileSync(at('real.csv'), '', { mode: 0o640 });
    fs.symlinkSync(at('real.csv'), at('link.csv'));
    await writeCsv(SCALARS, at('link.csv'));
    expect([(await read(at('real.csv'))).numRows, fs.statSync(at('real.csv')).mode & 0o777]).toEqual([
      4, 0o640,
    ]);
  });

  test('to a closed pipe rejects with the cause', async () => {
    const closed = new Writable({
      write: (_chunk, _encoding, done) => done(Object.assign(new Error(), { code: 'EPIPE' })),
    });
    await expect(write(SCALARS, closed)).rejects.toMatchObject({
      code: 'FILE_ACCESS',
      cause: { code: 'EPIPE' },
    });
  });

  test('says what is wrong with its arguments', async () => {
    await expect(write(SCALARS, at('no/out.csv'))).rejects.toThrow(/its folder does not exist/);
    await expect(write(SCALARS, at('out.xlsx'))).rejects.toThrow(/Cannot write ".xlsx"/);
    await expect(writeBatches([SCALARS, LISTS], at('out.csv'))).rejects.toThrow(/the first had/);
    await expect(write(at('out.csv') as never, SCALARS as never)).rejects.toThrow(/Expected a DataFrame/);
  });
});

test.each(['model.kindling', 'model.kindling.gz'])('a model is saved to %s and loaded', async (name) => {
  const model = await new Pipeline({
    stages: [new VectorAssembler({ inputCols: ['number'], outputCol: 'features' })],
  }).fit(SCALARS.slice(0, 1));
  await saveModel(model, at(name));
  expect((await loadModel(at(name))).toJSON()).toEqual(model.toJSON());
  await expect(read(at(name))).rejects.toThrow(/loadModel/);
});

test('a model too large to open again is not saved', async () => {
  const model = new VectorAssembler({ inputCols: ['number'] });
  const huge = Object.create(model, { toJSON: { value: () => Array(600).fill('x'.repeat(2 ** 20)) } });
  await expect(saveModel(huge, at('huge.kindling'))).rejects.toThrow(/at most 500 MiB/);
  expect(fs.readdirSync(folder)).toEqual([]);
});

test('errors name the file', async () => {
  fs.writeFileSync(at('data.csv'), 'x\n1\n2\noops\n');
  await expect(read(at('data.csv'))).rejects.toThrow(/data\.csv: Column "x" has "oops"/);
  await expect(loadModel(at('data.csv'))).rejects.toThrow(/data\.csv: This is not a Kindling model/);
  await expect(read(at('absent.csv'))).rejects.toThrow(/absent\.csv: there is no such file/);
  await expect(read(folder)).rejects.toThrow(/it is a folder/);
});

test('an Arrow column of several megabytes of sparse vectors comes back whole', async () => {
  const rows = Array.from({ length: 900 }, (_, row) => {
    const indices = Array.from({ length: row % 500 }, (_, k) => 2 * k + (row % 2));
    return {
      features: Vectors.sparse(
        1000,
        indices,
        indices.map((index) => index + row + 0.5),
      ),
    };
  });
  await write(DataFrame.fromRows(rows), at('rows.arrow'));
  expect(JSON.stringify((await read(at('rows.arrow'))).toRows())).toBe(JSON.stringify(rows));
});
