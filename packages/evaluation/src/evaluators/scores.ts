import {
  KindlingError,
  rowNumber,
  vectorsOf,
  type Table,
  type ValueRule,
  type VectorColumn,
} from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';

/** How far outside [0, 1] rounding may leave a probability. */
const PROBABILITY_SLACK = 1e-9;

export const REAL_PREDICTIONS: ValueRule = {
  accepts: () => true,
  advice: 'A prediction must be a finite number: correct the row, or filter it out.',
};

export const BINARY_LABELS: ValueRule = {
  accepts: (label) => label === 0 || label === 1,
  advice:
    'A binary label is 0 or 1. Index other labels with StringIndexer, and rate more classes with MulticlassClassificationEvaluator.',
};

/** The labels that a column of `numClasses` scores has an entry for. */
export function scoredLabels(numClasses: number, scoreCol: string): ValueRule {
  return {
    accepts: (label) => Number.isInteger(label) && label >= 0 && label < numClasses,
    advice: `Column ${quote(scoreCol)} scores the classes 0 to ${numClasses - 1}: index the labels as in training.`,
  };
}

/** How many classes a column of scores stands for. A single number is the score of class 1 of two. */
export function classCount(size: number = 1): number {
  return Math.max(2, size);
}

/** A column of scores, none missing, and all from 0 to 1 if they are probabilities. */
export function checkedScores(table: Table, name: string, areProbabilities: boolean): VectorColumn {
  const scores = vectorsOf(table, name);
  if (scores.size === 0) {
    throw new KindlingError(
      'VECTOR_LENGTH',
      `Column ${quote(name)} holds vectors of length 0. Name a column of scores.`,
    );
  }
  const { values } = scores;
  const [least, greatest] = areProbabilities
    ? [-PROBABILITY_SLACK, 1 + PROBABILITY_SLACK]
    : [-Infinity, Infinity];
  for (let at = 0; at < values.length; at++) {
    if (values[at] >= least && values[at] <= greatest) continue;
    const row =
      scores.layout === 'dense'
        ? Math.floor(at / scores.size)
        : scores.offsets.findIndex((offset) => offset > at) - 1;
    const place = `in row ${rowNumber(table, row)}`;
    const fault = Number.isNaN(values[at])
      ? `a missing value (NaN) ${place}. Every row needs a score: correct the row, or filter it out.`
      : `the value ${values[at]} ${place}. A probability is from 0 to 1: name a column of probabilities, not of raw scores.`;
    throw new KindlingError('INVALID_VALUE', `Column ${quote(name)} has ${fault}`);
  }
  return scores;
}

/** One class's score in one row. */
export function scoreAt(scores: VectorColumn, row: number, label: number): number {
  const index = scores.size === 1 ? 0 : label;
  let score = 0;
  if (scores.layout === 'dense') score = scores.values[row * scores.size + index];
  else {
    for (let at = scores.offsets[row]; at < scores.offsets[row + 1]; at++) {
      if (scores.indices[at] === index) score = scores.values[at];
    }
  }
  return scores.size === 1 && label === 0 ? 1 - score : score;
}

/** The sum of one row's squared scores. */
export function squaredNormAt(scores: VectorColumn, row: number): number {
  const start = scores.layout === 'dense' ? row * scores.size : scores.offsets[row];
  const end = scores.layout === 'dense' ? start + scores.size : scores.offsets[row + 1];
  let sum = 0;
  for (let at = start; at < end; at++) sum += scores.values[at] ** 2;
  return sum;
}
