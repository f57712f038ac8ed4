import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { read, readCsv } from '../src/index.ts';
import { bytesOf, endsCleanly, readText, rowsOf, streamOf } from './text.ts';

const CLEAN = 'name,amount,note\nZoë,1234.5,€ “a”\nBob,-20.75,b\nEve,3,c\n';
const ROWS = [
  { name: 'Zoë', amount: 1234.5, note: '€ “a”' },
  { name: 'Bob', amount: -20.75, note: 'b' },
  { name: 'Eve', amount: 3, note: 'c' },
];
const SEMICOLONS = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

describe('a file as people save it gives the frame of the clean file', () => {
  test.each<[string, string | Uint8Array]>([
    ['clean', CLEAN],
    ['semicolons and decimal commas', SEMICOLONS],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['bars', CLEAN.replaceAll(',', '|')],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['no last line break', CLEAN.trimEnd()],
    ['a sep= line', `sep=;\n${SEMICOLONS}`],
    ['a title', `Sales report\n\n${CLEAN}`],
    ['a title padded with separators', `Sales report,,\nExported,2024-01-31,\n,,\n${CLEAN}`],
    ['comments', `# made by a, b, and c\n# today\n${CLEAN}`],
    ['empty rows', `\n${CLEAN.replaceAll('\n', '\n \n,,\n')}`],
    ['trailing separators', CLEAN.replaceAll('\n', ',,\n')],
    ['padded cells', CLEAN.replaceAll(',', ' ,  ')],
    ['quotes around every cell', CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['UTF-16 with a mark', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['big-endian UTF-16 without one', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(CLEAN.replace('€ “a”', '\x80 \x93a\x94'), 'latin1')],
    ['gzip', gzipSync(CLEAN)],
  ])('%s', async (_, content) => {
    const bytes = typeof content === 'string' ? bytesOf(content) : content;
    expect((await read(bytes)).toRows()).toEqual(ROWS);
    expect((await read(streamOf(bytes, 3))).toRows()).toEqual(ROWS);
  });
});

describe('the header', () => {
  test.each([
    ['4710.28,500.00\n12.5,3\n', ['_c0', '_c1'], 2],
    ['5.1,3.5,setosa\n4.9,3.0,setosa\n', ['_c0', '_c1', '_c2'], 2],
    ['1,5;2,5\n3,5;4,5\n', ['_c0', '_c1'], 2],
    ['NA,1\n2,3\n', ['_c0', '_c1'], 2],
    ['0,1,2\n3,4,5\n', ['_c0', '_c1', '_c2'], 2],
    [' 1.5  2\n 3.5 14\n', ['_c0', '_c1'], 2],
    ['0,1,2\n0.5,1.5,2.5\n', ['0', '1', '2'], 1],
    ['country,2019,2020\nPeru,1.5,2.5\n', ['country', '2019', '2020'], 1],
    ['colour,size\nred,S\n', ['colour', 'size'], 1],
    [',x\n0,1.5\n', ['_c0', 'x'], 1],
    ['x,x,x_2\n1,2,3\n', ['x', 'x_3', 'x_2'], 1],
    ['__proto__,b\n1,2\n', ['__proto__', 'b'], 1],
    ['a,b\n', ['a', 'b'], 0],
  ])('of %j is %j', async (text, columns, numRows) => {
    expect(await readText(text)).toMatchObject({ columns, numRows });
  });

  test('is found below a title with a comma, over decimal commas', async () => {
    expect(await rowsOf('Sales, by shop\nshop;sold\na;1,5\n')).toEqual([{ shop: 'a', sold: 1.5 }]);
  });

  test('follows the options', async () => {
    expect(await rowsOf('red,S\n', { header: false })).toEqual([{ _c0: 'red', _c1: 'S' }]);
    expect(await rowsOf('1,2\n3,4\n', { header: true })).toEqual([{ 1: 3, 2: 4 }]);
    expect(await rowsOf('x,y\na,b\n1,2\n', { skipRows: 1 })).toEqual([{ a: 1, b: 2 }]);
  });
});

describe('a file that would be misread is refused, with the way out', () => {
  test('a short row, whose line counts the breaks inside quotes', async () => {
    const text = 'a,b\n"x\ny",1\nz\nw,2\n';
    await expect(readText(text)).rejects.toThrow(/Line 4.*has 1 cell.*padRows/);
    expect((await rowsOf(text, { padRows: true }))[1]).toEqual({ a: 'z', b: null });
  });

  test('a long row', () => expect(readText('a,b\n1,2\n3,4\n5,6,7\n')).rejects.toThrow(/Line 4.*has 3 cells/));

  test('decimal commas in a lone column', async () => {
    await expect(readText('x\n1,5\n2,5\n')).rejects.toThrow(/set delimiter/);
    expect(await rowsOf('x\n1,5\n', { delimiter: ';' })).toEqual([{ x: 1.5 }]);
  });

  test('a stray quote that would swallow rows', async () => {
    const text = 'a,b\n1,"big\n2,"x" y\n';
    await expect(readText(text)).rejects.toThrow(/line 2 opens a quote.*quote: ''/);
    expect((await rowsOf(text, { quote: '' })).map((row) => row.b)).toEqual(['"big', '"x" y']);
  });

  test('a row of totals', async () => {
    const text = `${CLEAN}Total,1216.75,\n\n`;
    await expect(readText(text)).rejects.toThrow(/skipFooter: 1/);
    expect((await read(streamOf(bytesOf(text), 2), { skipFooter: 1 })).toRows()).toEqual(ROWS);
    expect(await rowsOf(text, { skipFooter: 0 })).toHaveLength(4);
  });

  test('another code page', async () => {
    const bytes = Buffer.from('a,b\n1,\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1');
    await expect(read(bytes)).rejects.toThrow(/Line 2.*set encoding/);
    expect((await read(bytes, { encoding: 'windows-1251' })).column('b')).toEqual(['Москва']);
  });

  test('an empty file', () => expect(readText(' \n\n')).rejects.toThrow(/empty/));

  test('a gzip file that is cut short', () =>
    expect(read(gzipSync(CLEAN).subarray(0, 40))).rejects.toThrow(/gzip data is damaged/));

  test('too many columns', () =>
    expect(readText('1,'.repeat(100_001))).rejects.toMatchObject({ code: 'TOO_LARGE' }));

  test('a row past the limit', () =>
    expect(readText(`a,b\n${'1,2\n'.repeat(9)}1,"${'x'.repeat(2 ** 25)}`)).rejects.toThrow(
      /line 11 is longer than 32 MiB/,
    ));
});

describe('the parser', () => {
  const asQuoted = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
  const AS_TEXT = { header: false, delimiter: ',', types: { _c0: 'string', _c1: 'string' } } as const;

  test('returns any quoted cells', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a1 ,;"\n\té😀-.'), minLength: 1 });
    return fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(cell, cell), { minLength: 1 }),
        fc.constantFrom('\n', '\r\n', '\r'),
        async (rows, end) => {
          const read = await rowsOf(rows.map((row) => row.map(asQuoted).join(',')).join(end), AS_TEXT);
          expect(read.map(Object.values)).toEqual(rows);
        },
      ),
    );
  });

  test('gives the same rows and lines wherever a block ends', async () => {
    const tricky = '"a""\r\nb",-12.5\r\nc,7\r\n';
    for (let shift = 0; shift <= tricky.length; shift++) {
      const text = `${'x'.repeat(2 ** 18 - shift - 4)},1\r\n${tricky}`;
      expect((await rowsOf(text, { header: false })).slice(1).map(Object.values)).toEqual([
        ['a"\nb', -12.5],
        ['c', 7],
      ]);
      await expect(readText(`${text}d\r\n`, { header: false })).rejects.toThrow(/Line 5/);
    }
  });

  test('holds a cell that is larger than a block', async () => {
    const long = 'word\n'.repeat(200_000);
    expect(await rowsOf(`a,b\n${'x,1\n'.repeat(5)}"${long}",2\n`)).toContainEqual({ a: long, b: 2 });
  });

  test('rounds every decimal as JavaScript does', async () => {
    const digits = (maxLength: number) =>
      fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: 1, maxLength, size: 'max' });
    const written = fc
      .tuple(
        fc.constantFrom('', '-'),
        digits(10),
        digits(14),
        fc.option(fc.integer({ min: -120, max: 120 }), { freq: 2 }),
      )
      .map(
        ([sign, whole, fraction, power]) => `${sign}${whole}.${fraction}${power === null ? '' : `e${power}`}`,
      );
    const halfway = [
      '9007199254740993.0',
      '9007199254740995e0',
      '1e23',
      '2.2250738585072011e-308',
      '5e-324',
      '-0.0',
    ];
    const shortest = fc.double({ noNaN: true, min: 1e-30, max: 1e30 }).map((value) => value.toExponential());
    const cells = [...halfway, ...fc.sample(fc.oneof(written, shortest), 20_000)];
    expect((await readText(`x\n${cells.join('\n')}`)).column('x')).toEqual(Float64Array.from(cells, Number));
  });

  test.each([
    [',', '.', '\n'],
    [';', ',', '\r\n'],
    ['\t', '.', '\r'],
  ])(
    'reads doubles with all their digits side by side, between %j and with the mark %j',
    async (delimiter, mark, lineEnd) => {
      const spread = fc
        .tuple(fc.integer(), fc.integer({ min: -5, max: 15 }))
        .map(([seed, power]) => Math.sin(seed) * 10 ** power);
      const others = fc.constantFrom(
        '',
        '0.5',
        '-0.0000000000000000',
        '0.50000000000000000',
        '1.2345678901234567e5',
      );
      const cell = fc.oneof({ arbitrary: spread.map(String), weight: 6 }, { arbitrary: others, weight: 1 });
      const rows = fc
        .sample(fc.tuple(spread.map(String), cell, cell), 5000)
        .map((row) => row.with(0, `${(Number(row[0]) % 7) + 0.5}`));
      const lines = [['a', 'b', 'c'], ...rows].map((row) => row.join(delimiter).replaceAll('.', mark));
      const frame = await readText(lines.join(lineEnd), { types: { a: 'number', b: 'number', c: 'number' } });
      [...'abc'].forEach((name, j) =>
        expect(frame.column(name)).toEqual(Float64Array.from(rows, (row) => Number(row[j] || NaN))),
      );
    },
  );

  test('never crashes on arbitrary text or bytes', () => {
    const text = fc
      .string({ unit: fc.constantFrom(...'ab019 ,,;\t"\n\n\r-.e/%$#\0'), size: 'medium' })
      .map(bytesOf);
    return fc.assert(
      fc.asyncProperty(fc.oneof(text, text, fc.uint8Array()), (bytes) => endsCleanly(readCsv(bytes))),
      { numRuns: 400 },
    );
  });
});
