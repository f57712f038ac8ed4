// Seeded tables for the benchmark. Each has `features` and `label` columns.
import { Vectors, vectorsOf, randomAt, type Row, type SparseVector } from '@kindling-ml/core';
import { allocate, normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

/** Streams of random draws, kept apart so that changing one leaves the others alone. */
const STREAM = { features: 1, truth: 2, scale: 3, noise: 4, choice: 5 } as const;

export type LabelOf = (signal: number, row: number) => number;

function table(rows: number, size: number, fillRow: (x: Float64Array, row: number) => number): DataFrame {
  const values = allocate(Float64Array, rows * size);
  const label = Float64Array.from({ length: rows }, (_, row) =>
    fillRow(values.subarray(row * size, (row + 1) * size), row),
  );
  return DataFrame.fromColumns({ label, features: { type: 'vector', layout: 'dense', size, values } });
}

function poissonAt(stream: number, index: number, mean: number): number {
  let remaining = randomAt(stream, index);
  let count = 0;
  for (let mass = Math.exp(-mean); remaining > mass && mass > 0; mass *= mean / ++count) remaining -= mass;
  return count;
}

export const noisy: LabelOf = (signal, row) => (signal + 0.5 * normalAt(STREAM.noise, row)) / Math.sqrt(1.25);
export const binary: LabelOf = (signal, row) =>
  Number(randomAt(STREAM.noise, row) < 1 / (1 + Math.exp(0.5 - 3 * signal)));
/** 1 in about one row of 200. */
export const rare: LabelOf = (signal, row) => Number(noisy(signal, row) > 2.6);
/** One of ten classes, which follow each other as the signal rises. */
export const graded: LabelOf = (signal, row) =>
  Math.max(0, Math.min(9, Math.floor(5 + 2.5 * noisy(signal, row))));
export const counted: LabelOf = (signal, row) => poissonAt(STREAM.noise, row, Math.exp(0.5 + 0.7 * signal));
export const lifetime: LabelOf = (signal, row) =>
  Math.exp(1 + 0.7 * signal) * Math.sqrt(-Math.log(1 - randomAt(STREAM.noise, row)) + 1e-12);

/** Neighbouring features correlate at 0.9, and scales span four decades. The linear signal has unit variance. */
export function correlated(rows: number, size: number, labelOf: LabelOf, activeShare: number = 1): DataFrame {
  const truth = Array.from({ length: size }, (_, j) =>
    randomAt(STREAM.choice, j) < activeShare ? normalAt(STREAM.truth, j) : 0,
  );
  if (!truth.some(Boolean)) truth[0] = 1;
  const variance = truth.reduce(
    (sum, a, i) => truth.reduce((inner, b, j) => inner + a * b * 0.9 ** Math.abs(i - j), sum),
    0,
  );
  const scales = truth.map((_, j) => 10 ** (4 * randomAt(STREAM.scale, j) - 2));
  return table(rows, size, (x, row) => {
    let signal = 0;
    for (let j = 0, z = 0; j < size; j++) {
      const draw = normalAt(STREAM.features, row * size + j);
      z = j === 0 ? draw : 0.9 * z + Math.sqrt(0.19) * draw;
      signal += truth[j] * z;
      x[j] = (z + Math.sin(j)) * scales[j];
    }
    return labelOf(signal / Math.sqrt(variance), row);
  });
}

/**
 * Fourteen features matter, through products, bends and steps; a narrower table hides some. Each product has a
 * feature that matters alone too. Otherwise trees find it by luck, and a library's loss varies by over 1% with its seed.
 */
export function nonlinear(rows: number, size: number, labelOf: LabelOf): DataFrame {
  const x = new Float64Array(Math.max(size, 14));
  return table(rows, size, (shown, row) => {
    for (let j = 0; j < x.length; j++) x[j] = normalAt(STREAM.features, row * x.length + j);
    shown.set(x.subarray(0, size));
    const linear = x.subarray(7, 14).reduce((sum, value) => sum + value);
    return labelOf(
      (x[0] * (x[1] + 0.5) +
        Math.cos(2 * x[2]) +
        Math.max(x[3], x[4]) +
        (x[5] > 0 ? x[6] : -0.3 * x[6]) +
        0.3 * linear -
        0.7) /
        2,
      row,
    );
  });
}

/** Ten classes, each made of several overlapping blobs. */
export function blobs(rows: number, size: number): DataFrame {
  return table(rows, size, (x, row) => {
    const blob = Math.floor(40 * randomAt(STREAM.choice, row));
    for (let j = 0; j < x.length; j++)
      x[j] = 0.5 * normalAt(STREAM.truth, blob * size + j) + normalAt(STREAM.features, row * size + j);
    return blob % 10;
  });
}

/** Counts of words, whose rates differ a little between ten classes. */
export function counts(rows: number, size: number): DataFrame {
  const rates = Float64Array.from({ length: 10 * size }, (_, i) => Math.exp(0.2 * normalAt(STREAM.truth, i)));
  return table(rows, size, (x, row) => {
    const label = Math.floor(10 * randomAt(STREAM.choice, row));
    for (let j = 0; j < x.length; j++)
      x[j] = poissonAt(STREAM.features, row * size + j, rates[label * size + j]);
    return label;
  });
}

/** One feature, and a label that rises with it under heavy noise. */
export function rising(rows: number): DataFrame {
  return table(
    rows,
    1,
    (x, row) => Math.sqrt((x[0] = 25 * randomAt(STREAM.features, row))) + normalAt(STREAM.noise, row),
  );
}

/** A series in time, with so much `noise`. */
export function series(rows: number, noise: number): DataFrame {
  // The rows that are held out come last, and so start the series again, between the others.
  const period = Math.ceil(rows / 1.1);
  return table(rows, 1, (x, row) => {
    x[0] = (25 * (row < period ? row : 10 * (row - period) + 0.5)) / period;
    return Math.sqrt(x[0]) + noise * normalAt(STREAM.noise, row);
  });
}

/** Documents of about 50 terms from a vocabulary in which a few terms are very common. */
export function documents(rows: number, size: number): DataFrame {
  const offsets = new Int32Array(rows + 1);
  const indices = new Int32Array(rows * 50);
  const values = new Float64Array(rows * 50);
  const signals = Float64Array.from({ length: rows }, (_, row) => {
    // 7919 is prime, so it scatters the common terms over the vocabulary without collisions.
    const terms = new Set(
      Array.from(
        { length: 50 },
        (_, k) => (Math.floor(size * randomAt(STREAM.features, row * 50 + k) ** 3) * 7919) % size,
      ),
    );
    offsets[row + 1] = offsets[row] + terms.size;
    return Array.from(Int32Array.from(terms).sort()).reduce((sum, term, k) => {
      indices[offsets[row] + k] = term;
      values[offsets[row] + k] = Math.ceil(8 * randomAt(STREAM.scale, row * 50 + k)) / 4;
      return sum + values[offsets[row] + k] * normalAt(STREAM.truth, term);
    }, 0);
  });
  const mean = signals.reduce((sum, signal) => sum + signal) / rows;
  const stored = offsets[rows];
  return DataFrame.fromColumns({
    label: signals.map((signal, row) => binary((signal - mean) / 7, row)),
    features: {
      type: 'vector',
      layout: 'sparse',
      size,
      offsets,
      indices: indices.slice(0, stored),
      values: values.slice(0, stored),
    },
  });
}

const [TOPICS, WORDS_PER_ARTICLE] = [30, 100];

/**
 * Articles as unit vectors of word counts times rarity. Words follow Zipf's law, and three in ten are ranked by the
 * article's topic, which is also its signal.
 */
export function articles(rows: number, size: number, labelOf: LabelOf): DataFrame {
  const rowOf = (row: number): Row => {
    const topic = Math.floor(TOPICS * randomAt(STREAM.choice, row));
    const weights = new Map<number, number>();
    for (let at = row * WORDS_PER_ARTICLE; at < (row + 1) * WORDS_PER_ARTICLE; at++) {
      const rank = Math.floor(size ** randomAt(STREAM.features, at));
      const word = (rank * 7919 + (randomAt(STREAM.scale, at) < 0.3 ? 1 + topic : 0)) % size;
      weights.set(word, (weights.get(word) ?? 0) + 1 + Math.log(rank));
    }
    const length = Math.hypot(...weights.values());
    const entries = [...weights].sort(([a], [b]) => a - b);
    return {
      label: labelOf(Math.sqrt(12) * ((topic + 0.5) / TOPICS - 0.5), row),
      features: Vectors.sparse(
        size,
        entries.map(([word]) => word),
        entries.map(([, weight]) => weight / length),
      ),
    };
  };
  return DataFrame.fromRows(Array.from({ length: rows }, (_, row) => rowOf(row)));
}

const MEASURES = 5;
const FACTOR_LEVELS = [2, 3, 5, 7, 12, 24, 50, 100, 200, 402];
/** The first level of each factor has no column. */
export const FACTORS_WIDTH: number = FACTOR_LEVELS.reduce((sum, levels) => sum + levels - 1, MEASURES);

/** One of so many levels, by Zipf's law. */
function levelAt(levels: number, at: number): number {
  return Math.floor((levels + 1) ** randomAt(STREAM.choice, at)) - 1;
}

/** The last factor takes any columns beyond `FACTORS_WIDTH`. */
function factorsAt(row: number, size: number): SparseVector {
  const at = row * (MEASURES + FACTOR_LEVELS.length);
  const indices = [...Array(MEASURES).keys()];
  const values = indices.map((j) => normalAt(STREAM.features, at + j));
  let first = MEASURES;
  FACTOR_LEVELS.forEach((levels, factor) => {
    const level = levelAt(factor === FACTOR_LEVELS.length - 1 ? size - first + 1 : levels, at + factor);
    if (level > 0) values[indices.push(first + level - 1) - 1] = 1;
    first += levels - 1;
  });
  return Vectors.sparse(size, indices, values);
}

/**
 * Sparse rows as a formula makes them: a few measures, and one-hot factors whose levels follow Zipf's law. The signal
 * has unit variance.
 */
export function factors(rows: number, size: number, labelOf: LabelOf): DataFrame {
  const features = Array.from({ length: rows }, (_, row) => factorsAt(row, size));
  const signals = features.map(({ indices, values }) =>
    indices.reduce((sum, j, at) => sum + values[at] * normalAt(STREAM.truth, j), 0),
  );
  const mean = signals.reduce((sum, signal) => sum + signal) / rows;
  const deviation = Math.sqrt(signals.reduce((sum, signal) => sum + (signal - mean) ** 2, 0) / rows);
  const label = signals.map((signal, row) => labelOf((signal - mean) / deviation, row));
  return DataFrame.fromColumns({ label, features });
}

/** The table of `nonlinear`, but its last columns hold categories, of so many `levels` each. They add to the signal. */
export function withCategories(
  rows: number,
  size: number,
  levels: readonly number[],
  labelOf: LabelOf,
): DataFrame {
  const measures = size - levels.length;
  const categoriesAt = (row: number): number[] => levels.map((count, k) => levelAt(count, row * size + k));
  const data = nonlinear(rows, size, (signal, row) => {
    const effects = categoriesAt(row).map((level, k) => normalAt(STREAM.truth, level * size + k));
    return labelOf(signal + effects.reduce((sum, effect) => sum + effect) / Math.sqrt(levels.length), row);
  });
  const features = vectorsOf(data.table, 'features');
  for (let row = 0; row < rows; row++) features.values.set(categoriesAt(row), row * size + measures);
  const words = levels.map((count, k) => [
    measures + k,
    Array.from({ length: count }, (_, level) => String(level)),
  ]);
  return data.withColumn('features', features, { featureCategories: Object.fromEntries(words) });
}

/** Lifetimes, cut off at random: `censor` is 1 where the event was seen. */
export function censored(rows: number, size: number): DataFrame {
  const data = correlated(rows, size, lifetime);
  const times = data.column<Float64Array>('label');
  const cutoffs = times.map((_, row) => 1e-6 - 10 * Math.log(1 - randomAt(STREAM.choice, row)));
  return data
    .withColumn(
      'censor',
      times.map((time, row) => Number(time <= cutoffs[row])),
    )
    .withColumn(
      'label',
      times.map((time, row) => Math.min(time, cutoffs[row])),
    );
}

function normalColumns(rows: number, size: number, round: (x: number, j: number) => number): DataFrame {
  const column = (j: number): Float64Array =>
    Float64Array.from({ length: rows }, (_, row) => round(normalAt(STREAM.features, row * size + j), j));
  return DataFrame.fromColumns(
    Object.fromEntries(Array.from({ length: size }, (_, j) => [`x${j}`, column(j)])),
  );
}

/** Columns of short decimals, as an export has. */
export function decimals(rows: number, size: number): DataFrame {
  return normalColumns(rows, size, (x, j) => Math.round(x * 10 ** (3 + (j % 5))) / 1e5);
}

/** Columns of numbers with all their digits, as pandas writes them. */
export function longDecimals(rows: number, size: number): DataFrame {
  return normalColumns(rows, size, (x) => x);
}

/** Records of business: a time, a flag, words of 5 and of 500 levels, an amount with gaps, and perhaps an id. */
export function records(rows: number, hasIds: boolean): DataFrame {
  const rowOf = (row: number): Row => {
    const draw = (j: number): number => randomAt(STREAM.features, 4 * row + j);
    return {
      ...(hasIds && { id: `order-${(7919 * row).toString(36)}` }),
      time: new Date(1.7e12 + 61_000 * row),
      isPaid: draw(0) < 0.8,
      plan: ['free', 'basic', 'family', 'team', 'enterprise'][Math.floor(5 * draw(1))],
      city: `City ${Math.floor(500 * draw(2) ** 2)}`,
      amount: draw(3) < 0.1 ? null : Math.round(1e5 * draw(3)) / 100,
    };
  };
  return DataFrame.fromRows(Array.from({ length: rows }, (_, row) => rowOf(row)));
}
