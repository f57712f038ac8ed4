// Newton boosting beside LightGBM on real tables with text columns and missing cells, by cross-validation.
// After a build: KINDLING_PYTHON=<a Python with lightgbm> npx tsx tools/bench/real-tables.ts
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { randomAt } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';
import {
  GBTClassifier,
  GBTRegressor,
  Pipeline,
  StringIndexer,
  VectorAssembler,
  read,
  type DataFrame,
  type Row,
} from 'kindling-ml';

const FOLDS = 5;
/** LightGBM's defaults, under Kindling's names. */
const SETTINGS = {
  boostingMethod: 'newton',
  maxIter: 100,
  stepSize: 0.1,
  maxLeaves: 31,
  maxDepth: 30,
  maxBins: 255,
  minInstancesPerNode: 20,
} as const;

interface RealTable {
  readonly file: string;
  readonly target: string;
  /** Makes the target a class: 1, 0, or NaN to leave the row out. */
  readonly toClass?: (cell: unknown) => number;
  readonly texts: readonly string[];
  readonly numbers: readonly string[];
}

const TABLES: readonly RealTable[] = [
  {
    file: 'movies.json',
    target: 'IMDB Rating',
    texts: ['MPAA Rating', 'Distributor', 'Source', 'Major Genre', 'Creative Type', 'Director'],
    numbers: [
      'US Gross',
      'Worldwide Gross',
      'US DVD Sales',
      'Production Budget',
      'Running Time min',
      'IMDB Votes',
    ],
  },
  {
    file: 'birdstrikes.csv',
    target: 'Effect Amount of damage',
    toClass: (cell) => Number(cell !== null && cell !== 'None'),
    texts: [
      'Airport Name',
      'Aircraft Make Model',
      'Aircraft Airline Operator',
      'Origin State',
      'Phase of flight',
      'Wildlife Size',
      'Wildlife Species',
      'Time of day',
    ],
    numbers: ['Speed IAS in knots'],
  },
  {
    file: 'penguins.json',
    target: 'Body Mass (g)',
    texts: ['Species', 'Island', 'Sex'],
    numbers: ['Beak Length (mm)', 'Beak Depth (mm)', 'Flipper Length (mm)'],
  },
  {
    file: 'cars.json',
    target: 'Miles_per_Gallon',
    texts: ['Origin'],
    numbers: ['Cylinders', 'Displacement', 'Horsepower', 'Weight_in_lbs', 'Acceleration'],
  },
];

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
const mean = (values: readonly number[]): number => values.reduce((a, b) => a + b) / values.length;

function standardError(values: readonly number[]): number {
  const centre = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

async function labelledRows({ file, target, toClass }: RealTable): Promise<DataFrame> {
  return (await read(here(`../../node_modules/vega-datasets/data/${file}`)))
    .withColumn('label', (row) => (toClass ? toClass(row[target]) : row[target]))
    .filter((row) => Number.isFinite(row.label))
    .withColumn('fold', (_, index) => Math.floor(FOLDS * randomAt(1, index)));
}

/** Each fold's predictions in turn, from a pipeline that was fitted to the other folds. */
async function kindlingPredictions(
  { texts, numbers, toClass }: RealTable,
  data: DataFrame,
): Promise<number[]> {
  const indexed = texts.map((name) => `${name} index`);
  const pipeline = new Pipeline({
    stages: [
      new StringIndexer({ inputCols: texts, outputCols: indexed, handleInvalid: 'keep' }),
      new VectorAssembler({
        inputCols: [...indexed, ...numbers],
        outputCol: 'features',
        handleInvalid: 'keep',
      }),
      toClass ? new GBTClassifier(SETTINGS) : new GBTRegressor(SETTINGS),
    ],
  });
  const predictions: number[] = [];
  for (let fold = 0; fold < FOLDS; fold++) {
    const model = await pipeline.fit(data.filter((row) => row.fold !== fold));
    for (const row of model.transform(data.filter((row) => row.fold === fold)).toRows())
      predictions.push(toClass ? row.probability.get(1) : row.prediction);
  }
  return predictions;
}

function lightgbmPredictions({ texts, numbers, toClass }: RealTable, rows: readonly Row[]): number[] {
  const input = JSON.stringify({ texts, numbers, isClassifier: Boolean(toClass), settings: SETTINGS, rows });
  const python = process.env.KINDLING_PYTHON ?? 'python3';
  return JSON.parse(execFileSync(python, [here('real_tables.py')], { input, encoding: 'utf8' }));
}

async function compare(table: RealTable): Promise<{ line: string[]; holds: boolean }> {
  const data = await labelledRows(table);
  const rows = data.toRows();
  const labels = rows.toSorted((a, b) => a.fold - b.fold).map((row) => row.label);
  const lossesOf = (predictions: readonly number[]): number[] =>
    predictions.map((guess, i) =>
      table.toClass ? -Math.log(labels[i] ? guess : 1 - guess) : (guess - labels[i]) ** 2,
    );
  const ours = lossesOf(await kindlingPredictions(table, data));
  const theirs = lossesOf(lightgbmPredictions(table, rows));
  const figures = [mean(ours), mean(theirs), standardError(theirs)].map((figure) => figure.toPrecision(5));
  return {
    line: [table.file, String(rows.length), table.toClass ? 'log loss' : 'squared error', ...figures],
    holds: mean(ours) <= mean(theirs) + standardError(theirs),
  };
}

const results = [];
for (const table of TABLES) results.push(await compare(table));
console.log(
  formatTable(
    ['table', 'rows', 'loss', 'Kindling', 'LightGBM', 'standard error', 'at most one above'],
    results.map(({ line, holds }) => [...line, holds ? 'yes' : 'no']),
    [1, 3, 4, 5],
  ),
);
process.exitCode = results.every(({ holds }) => holds) ? 0 : 1;
