import { Vectors, randomAt, type StageDefinition } from '@kindling-ml/core';
import { normalAt } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

const ROW_COUNT = 120;
const FEATURE_COUNT = 5;
const COLOURS = ['red', 'green', 'blue'];
const SEED = 17;

/** Not negative, with many zeros and some ties, so that every kind of model accepts them. */
function featuresAt(row: number): number[] {
  return Array.from({ length: FEATURE_COUNT }, (_, j) => {
    const draw = randomAt(SEED + j, row);
    return draw < 0.35 ? 0 : Math.round(200 * (draw - 0.3) * (j + 1)) / 100;
  });
}

function labelAt(row: number, task: StageDefinition['task']): number {
  const [a, b, c] = featuresAt(row);
  const signal = 1.5 * a - 0.6 * b + 0.2 * c + 0.7 * normalAt(SEED, row);
  if (task === 'regression') return 6 + signal;
  return task === 'survival' ? Math.exp(signal / 2) : Number(signal > 0.3);
}

/**
 * The table that `checkEstimator` trains on.
 *
 * | column | holds |
 * |---|---|
 * | `features` | 5 numbers, none negative, dense or sparse as asked |
 * | `label` | 0 or 1; for regression and survival, a positive number |
 * | `weight`, `censor` | 1 or 2; 0 or 1 |
 * | `x`, `gappy` | numbers, the second with missing cells |
 * | `colour`, `colourIndex` | three words, and their indices with metadata |
 * | `text`, `words` | a sentence, and its words |
 * | `when` | a date and time |
 * | `guess`, `scores` | a rough prediction of the label, and two class probabilities |
 */
export function sampleTable(task: StageDefinition['task'], layout: 'dense' | 'sparse' = 'dense'): DataFrame {
  const rows = Array.from({ length: ROW_COUNT }, (_, row) => {
    const features = featuresAt(row);
    const stored = [...features.keys()].filter((j) => features[j] !== 0);
    const draw = (stream: number): number => randomAt(100 * SEED + stream, row);
    const colour = COLOURS[Math.floor(3 * draw(0) ** 2)];
    const words = ['a', colour, draw(1) < 0.5 ? 'kite' : 'boat'];
    const score = 1 / (1 + Math.exp(features[1] / 2 - features[0]));
    return {
      features:
        layout === 'dense'
          ? features
          : Vectors.sparse(
              FEATURE_COUNT,
              stored,
              stored.map((j) => features[j]),
            ),
      label: labelAt(row, task),
      weight: draw(2) < 0.3 ? 2 : 1,
      censor: Number(draw(3) < 0.75),
      x: features[0],
      gappy: row % 7 === 3 ? null : features[1],
      colour,
      text: words.join(' '),
      words,
      when: new Date(Date.UTC(2024, 0, 1, 77 * row)),
      guess: Number(score > 0.5),
      scores: [1 - score, score],
    };
  });
  return DataFrame.fromRows(rows).withColumn('colourIndex', (row) => COLOURS.indexOf(row.colour), {
    categories: COLOURS,
  });
}
