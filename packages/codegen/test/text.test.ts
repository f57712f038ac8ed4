import { Pipeline } from '@kindling-ml/core';
import { HashingTF, IndexToString, RFormula, StringIndexer } from '@kindling-ml/features';
import { DataFrame } from '@kindling-ml/frame';
import { normalCdf as libraryCdf } from '@kindling-ml/metrics/distributions';
import { DecisionTreeClassifier } from '@kindling-ml/trees';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exportModule } from '../src/index.ts';
import { packedLiteral } from '../src/literals.ts';
import { countWords, normalCdf, unpack } from '../src/runtime/index.ts';
import { expectAllToTypeCheck, expectSameAsLibrary, exported } from './modules.ts';

const AWKWARD = [
  ...[
    '"',
    "'",
    '`',
    '\\',
    '${row}',
    '*/',
    '/*',
    '//',
    '\n',
    '\r',
    '\u2028',
    '\u2029',
    '\0',
    '\ud800',
    '\u202e',
    '@type',
    '$&',
  ],
  ...[
    '</script>',
    '<!--',
    '__proto__',
    'constructor',
    'toString',
    'row',
    'predict',
    'new',
    'Math',
    'NaN',
    '0',
    'é',
    '<#0.1>',
    ' ',
  ],
];
const text = fc.oneof(
  fc.constantFrom(...AWKWARD),
  fc.array(fc.constantFrom(...AWKWARD), { minLength: 2, maxLength: 4 }).map((parts) => parts.join('')),
  fc.string({ unit: 'binary', minLength: 1 }),
);
const spell = (name) => `\`${name.replace(/[`\\]/g, '\\$&')}\``;

test('any column name, label or category stays text', async () => {
  const names = fc.uniqueArray(text, { minLength: 5, maxLength: 5 });
  const words = fc.uniqueArray(text, { minLength: 3, maxLength: 3 });
  const everywhere = ['__proto__', '*/', '`${row}`', '\u2028', 'new'];
  const property = fc.asyncProperty(names, words, async ([number, category, label, output, odds], levels) => {
    const rows = Array.from({ length: 9 }, (_, i) => ({
      [number]: i,
      [category]: levels[i % 3],
      [label]: levels[(i + 1) % 3],
    }));
    const stages = [
      new StringIndexer({ inputCol: label, outputCol: 'the class' }),
      new RFormula({ formula: `~ ${spell(number)} * ${spell(category)}` }),
      new DecisionTreeClassifier({ labelCol: 'the class', probabilityCol: odds }),
      new IndexToString({ inputCol: 'prediction', outputCol: output }),
    ];
    const model = await new Pipeline({ stages }).fit(DataFrame.fromRows(rows));
    const module = exported(model);
    expect(expectSameAsLibrary(model, rows, module).toSorted()).toEqual(
      [odds, output, 'prediction', 'rawPrediction'].toSorted(),
    );
    for (const row of rows) expect(module.predict(row)[output]).toBe(row[label]);
    for (const format of ['ts', 'js'])
      expect(exportModule(model, { format })).not.toMatch(/[\0\r\u2028\u2029\u202e]|<\/script|<!--/);
  });
  const examples = everywhere.map((_, i) => [
    [...everywhere.slice(i), ...everywhere.slice(0, i)],
    everywhere.slice(0, 3),
  ]);
  await fc.assert(property, { numRuns: 40, examples });
  expectAllToTypeCheck();
});

test('any word is hashed to the position that HashingTF gives it', () => {
  const hashing = new HashingTF({ numFeatures: 1_000_003 });
  fc.assert(
    fc.property(text, (word) => countWords([word], 1_000_003).indices[0] === hashing.indexOf(word)),
    { numRuns: 500 },
  );
});

test('packed numbers come back bit for bit', () => {
  const number = fc.oneof(fc.double(), fc.constantFrom(0, -0, -Infinity));
  fc.assert(
    fc.property(fc.array(number, { minLength: 1, size: 'medium' }), (numbers) => {
      expect(unpack(packedLiteral(numbers).slice(1, -1))).toEqual(numbers);
    }),
  );
});

test('the normal distribution keeps twelve digits far into its tail', () => {
  for (let z = -30; z < 9; z += 1 / 64)
    expect(Math.abs(normalCdf(z) / libraryCdf(z) - 1)).toBeLessThan(1e-12);
  expect([-Infinity, Infinity].map(normalCdf)).toEqual([0, 1]);
});
