// `kindling train FILE --label X`, with no other flag, beside default LightGBM and a scikit-learn linear pipeline.
// After a build: npx tsx tools/bench/auto-tables.ts [word in a file's name…]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatTable } from '@kindling-ml/core/internal';
import { loadModel, predictorOf, read, write, type ClassificationModel, type DataFrame } from 'kindling-ml';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { peerEnvironment, peerPython } from './python.ts';

/** From vega-datasets: the file, the label, and any columns that would give the label away. */
const TABLES: readonly (readonly [file: string, label: string, ...dropped: string[]])[] = [
  ['penguins.json', 'Body Mass (g)'],
  ['cars.json', 'Miles_per_Gallon'],
  ['movies.json', 'IMDB Rating'],
  ['movies.json', 'Major Genre'],
  ['weather.csv', 'weather'],
  ['football.json', 'division', 'home_team', 'away_team'],
  ['birdstrikes.csv', 'Wildlife Size', 'Wildlife Species'],
  ['birdstrikes.csv', 'Speed IAS in knots'],
  ['flights-10k.json', 'delay'],
];
/** A tenth of a percent, so that a class that a model rules out does not decide the mean. */
const LEAST_PROBABILITY = 1e-3;

const mean = (values: readonly number[]): number => values.reduce((a, b) => a + b) / values.length;

/** The command's time, and for each test row its prediction or the probability of its true class. */
async function kindlingGuesses(
  train: DataFrame,
  test: DataFrame,
  label: string,
  folder: string,
): Promise<[number, string, number[]]> {
  const [file, modelFile] = [join(folder, 'train.csv'), join(folder, 'model.kindling')];
  await write(train, file);
  const started = performance.now();
  execFileSync(
    process.execPath,
    [
      join(WORKSPACE_ROOT, 'packages/kindling/bin/kindling.js'),
      'train',
      file,
      '--label',
      label,
      '--out',
      modelFile,
    ],
    { stdio: 'pipe' },
  );
  const seconds = (performance.now() - started) / 1000;
  const model = await loadModel(modelFile);
  const { classNames, algorithm } = predictorOf(model) as ClassificationModel;
  const guesses = test.toRows().map(({ [label]: truth, ...row }) => {
    const { prediction, probability } = model.predictRow(row);
    return classNames ? (probability.toArray()[classNames.indexOf(truth)] ?? 0) : prediction;
  });
  return [seconds, algorithm, guesses];
}

async function race(
  [file, label, ...dropped]: (typeof TABLES)[number],
  python: string,
  folder: string,
): Promise<(string | number)[]> {
  const data = (await read(join(WORKSPACE_ROOT, 'node_modules/vega-datasets/data', file)))
    .drop(dropped)
    .filter((row) => row[label] !== null);
  const [train, test] = data.randomSplit([0.8, 0.2], 1);
  const truths = test.toRows().map((row) => row[label]);
  const isClass = typeof truths[0] === 'string';
  const lossesOf = (guesses: readonly number[]): number[] =>
    guesses.map((guess, row) =>
      isClass ? -Math.log(Math.max(guess, LEAST_PROBABILITY)) : (guess - truths[row]) ** 2,
    );

  const input = JSON.stringify({ label, schema: data.schema, train: train.toRows(), test: test.toRows() });
  const output = execFileSync(python, [join(import.meta.dirname, 'auto_tables.py')], {
    input,
    encoding: 'utf8',
    env: peerEnvironment(python),
  });
  const peers = (JSON.parse(output) as number[][]).map(lossesOf);
  const [better] = peers.toSorted((a, b) => mean(a) - mean(b));
  const error = Math.sqrt((mean(better.map((loss) => loss ** 2)) - mean(better) ** 2) / (better.length - 1));

  const [seconds, algorithm, guesses] = await kindlingGuesses(train, test, label, folder);
  const ours = mean(lossesOf(guesses));
  const holds = ours <= mean(better) + error;
  if (!holds) process.exitCode = 1;
  const figures = [ours, ...peers.map(mean), error].map((figure) => Number(figure.toPrecision(4)));
  return [
    file,
    label,
    train.numRows,
    isClass ? 'log loss' : 'squared error',
    ...figures,
    holds ? 'yes' : 'no',
    Number(seconds.toFixed(1)),
    algorithm,
  ];
}

const wanted = process.argv.slice(2);
const python = peerPython();
const folder = mkdtempSync(join(tmpdir(), 'kindling-bench-'));
const lines: (string | number)[][] = [];
try {
  for (const table of TABLES.filter(
    ([file]) => wanted.length === 0 || wanted.some((word) => file.includes(word)),
  ))
    lines.push(await race(table, python, folder));
} finally {
  rmSync(folder, { recursive: true });
}
console.log(
  formatTable(
    [
      'table',
      'label',
      'rows',
      'loss',
      'Kindling',
      'LightGBM',
      'linear',
      'standard error',
      'within one',
      'seconds',
      'chose',
    ],
    lines,
  ),
);
