import { describe, expect, test } from 'vitest';
import { read } from '../src/index.ts';
import { bytesOf, cellsOf, readText, rowsOf, streamOf } from './text.ts';

const day = (text: string) => new Date(text);

describe('numbers', () => {
  test.each([
    [
      ['1,234.5', '12,000', '7'],
      [1234.5, 12_000, 7],
    ],
    [
      ['$1,200.00', '-$3.50', '($4.00)', '5-'],
      [1200, -3.5, -4, -5],
    ],
    [
      ['12,34,567', "1'234.5", '−2', '＋１２'],
      [1_234_567, 1234.5, -2, 12],
    ],
    [
      ['12.3%', '7 %', '0.07%'],
      [0.123, 0.07, 0.0007],
    ],
    [
      ['1.5 kg', '20 kg', '3'],
      [1.5, 20, 3],
    ],
    [
      ['.5', '5.', '+1e3', 'inf', '-Infinity'],
      [0.5, 5, 1000, Infinity, -Infinity],
    ],
    [
      ['1', '', 'NA', 'n/a', 'NULL', 'None', '-', '?', '#DIV/0!'],
      [1, ...Array(8).fill(null)],
    ],
    [
      ['01.5', '02', '3.25'],
      [1.5, 2, 3.25],
    ],
  ])('%j are %j', async (cells, values) => expect(await cellsOf(cells)).toEqual(values));

  test('decimal commas take points and spaces between thousands', async () => {
    expect(await cellsOf(['1.234,5 €', '1\u00a0000', '2.500', '0,5'], {}, ';')).toEqual([
      1234.5, 1000, 2500, 0.5,
    ]);
  });

  test('1.234 between semicolons needs another cell or the option to settle it', async () => {
    await expect(cellsOf(['1.234', '7'], {}, ';')).rejects.toThrow(
      /"x" has "1.234" in row 1 \(line 2\).*Set decimal/,
    );
    expect(await cellsOf(['1.234', '7'], { decimal: ',' }, ';')).toEqual([1234, 7]);
    expect(await rowsOf('a;b\n1.234;0,5\n')).toEqual([{ a: 1234, b: 0.5 }]);
    expect(await rowsOf('a;b\n1.234;0.5\n')).toEqual([{ a: 1.234, b: 0.5 }]);
  });

  test('two decimal marks or two currencies in a column are refused', async () => {
    await expect(cellsOf(['1.5', '2,5'], {}, ';')).rejects.toThrow(/"2,5" in row 2.*"1.5" in row 1/);
    await expect(cellsOf(['$5', '€6'])).rejects.toThrow(/row 2.*earlier cells are in \$/);
  });

  test('a stray word is reported with its row, and either option settles it', async () => {
    const cells = ['1.5', '2', 'oops', '4'];
    await expect(cellsOf(cells)).rejects.toThrow(/"x" has "oops" in row 3 \(line 4\).*missingValues.*types/);
    expect(await cellsOf(cells, { missingValues: ['oops'] })).toEqual([1.5, 2, null, 4]);
    expect(await cellsOf(cells, { types: { x: 'string' } })).toEqual(cells);
  });

  test('a number can stand for a missing cell', async () => {
    expect(await cellsOf(['-999', '-999.0', '1'], { missingValues: ['-999'] })).toEqual([null, null, 1]);
  });
});

describe('text', () => {
  test.each([
    [['007', '12']],
    [['12345678901234567890', '12']],
    [['9007199254740993', '12']],
    [['12', 'A7', 'B3']],
    [['12', '15', '20', '31', 'A7', 'B3']],
    [['0', '1', '2', '3+', '1', '3+']],
    [['US', 'NA', 'DE']],
    [['EMEA', 'NA', 'APAC']],
    [['Mild', 'None', '-', 'Severe']],
    [['None', 'None']],
    [['yes', 'no']],
    [['true', 'false', 'maybe']],
    [['1.2.3', '1.10.0']],
  ])('%j stays as it is', async (cells) => expect(await cellsOf(cells)).toEqual(cells));

  test('is missing only in spellings that name nothing', async () => {
    const cells = ['male', 'NA', 'N/A', 'NULL', ''];
    expect(await cellsOf(cells)).toEqual(['male', null, null, null, null]);
    expect(await cellsOf(cells, { usualMissing: false })).toEqual(['male', 'NA', 'N/A', 'NULL', null]);
  });
});

describe('booleans and dates', () => {
  test('true and false are booleans in any case, and yes and no when asked', async () => {
    expect(await cellsOf(['TRUE', 'false', 'True', 'NA'])).toEqual([true, false, true, null]);
    expect(await cellsOf(['Yes', 'n', '1', '0'], { types: { x: 'boolean' } })).toEqual([
      true,
      false,
      true,
      false,
    ]);
  });

  test.each([
    '2024-01-31',
    '2024/1/31',
    '31/01/2024',
    '1/31/24',
    '31.01.2024',
    '31 Jan 2024',
    '31-Jan-24',
    'January 31st, 2024',
  ])('%s is the last day of January', async (cell) =>
    expect(await cellsOf([cell])).toEqual([day('2024-01-31')]),
  );

  test('a time is in UTC unless it has a zone', async () => {
    expect(
      await cellsOf(['2024-01-31 13:05', '1/31/2024 12:05:09 AM', '2024-01-31T13:05:00.1239-05:30']),
    ).toEqual(['2024-01-31T13:05Z', '2024-01-31T00:05:09Z', '2024-01-31T18:35:00.123Z'].map(day));
  });

  test('01/02/2024 needs another date or the option to settle it', async () => {
    await expect(cellsOf(['01/02/2024'])).rejects.toThrow(/row 1.*Set dateOrder/);
    expect(await cellsOf(['01/02/2024'], { dateOrder: 'mdy' })).toEqual([day('2024-01-02')]);
    expect((await cellsOf(['01/02/2024', '13/02/2024']))[0]).toEqual(day('2024-02-01'));
  });

  test("a spreadsheet's day numbers are dates when asked", async () => {
    expect(await cellsOf(['45322', '45322.5'], { types: { x: 'date' } })).toEqual(
      ['2024-01-31', '2024-01-31T12:00Z'].map(day),
    );
  });

  test('a day that does not exist is reported', () =>
    expect(cellsOf(['2023-02-27', '2023-02-28', '2023-02-29'])).rejects.toThrow(/"2023-02-29" in row 3/));
});

describe('a cell far into the file counts as an early one does', () => {
  const late = (usual: string, last: string) =>
    `n;x\n${`12345678901234;${usual}\n`.repeat(20_000)}1;${last}\n`;

  test.each([
    ['12', '007', '12', '007'],
    ['', 'word', null, 'word'],
    ['1.250', '0,5', 1250, 0.5],
    ['01/02/2024', '02/13/2024', day('2024-01-02'), day('2024-02-13')],
  ])('%j and then %j', async (usual, last, first, final) => {
    const bytes = bytesOf(late(usual, last));
    for (const frame of [await read(bytes), await read(streamOf(bytes))])
      expect([frame.slice(0, 1), frame.slice(-1)].map((end) => end.toRows()[0].x)).toEqual([first, final]);
  });

  test('a stray word', () =>
    expect(readText(late('12', 'oops'))).rejects.toThrow(/row 20001 \(line 20002\)/));
});

describe('options', () => {
  test('columns are chosen in any order and case, and the others are not checked', async () => {
    const text = 'ID,junk,Age\n007,1,30\n8,2,40\n9,x,50\n';
    const frame = await readText(text, { columns: ['age', 'id'], types: { id: 'number' } });
    expect(frame.columns).toEqual(['age', 'id']);
    expect(frame.toRows()[0]).toEqual({ age: 30, id: 7 });
  });

  test('a cell that does not fit its given type is reported', () =>
    expect(cellsOf(['red'], { types: { x: 'number' } })).rejects.toThrow(/"red" in row 1.*not a number/));

  test.each([
    [{ delimeter: ';' }, /Did you mean "delimiter"/],
    [{ sep: ';' }, /Did you mean "delimiter"/],
    [{ delimiter: '::' }, /one ASCII character/],
    [{ types: { age: 'float' } }, /"number", "string"/],
    [{ types: { agee: 'number' } }, /Did you mean "age"/],
    [{ numFeatures: 3 }, /does not apply to the csv format/],
  ])('%j is refused', (options, message) =>
    expect(readText('age\n1\n', options as never)).rejects.toThrow(message),
  );
});
