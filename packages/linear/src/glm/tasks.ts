import {
  checkedLabels,
  checkedWeights,
  numbersOf,
  partitionState,
  type Partition,
  type Task,
} from '@kindling-ml/core';
import { checkedOffsets } from '@kindling-ml/core/internal';
import { mergeMoments, momentsOf, sampleOf, type Moments } from '@kindling-ml/optim/design';
import {
  designFor,
  featureMomentsOf,
  mergeLikelihoodSums,
  mergeMovements,
  movementOf,
  type LikelihoodPass,
  type LikelihoodSums,
  type Movement,
  type Predictor,
} from '@kindling-ml/optim/design/internal';
import { familyOf } from './families.ts';
import { linkOf } from './links.ts';

import type { GlmValues } from './params.ts';
import { RowTerms, type Responses } from './row-terms.ts';

export { companions } from '@kindling-ml/optim/design/internal';

/** What the first pass learns. */
export interface GlmSurvey {
  readonly features: Moments;
  readonly labels: Moments;
  /** Of the label less the offset. */
  readonly targets: Moments;
  readonly leastOffset: number;
}

/** `value` is half the deviance. */
export interface GlmSums extends LikelihoodSums {
  readonly pearson: number;
  readonly likelihood: number;
}

interface Request {
  readonly params: GlmValues;
  readonly predictor: Predictor;
}

function areBinary(labels: Float64Array): boolean {
  for (let row = 0; row < labels.length; row++) if (labels[row] * (1 - labels[row]) !== 0) return false;
  return true;
}

function responsesOf(partition: Partition, { labelCol, weightCol, offsetCol }: GlmValues): Responses {
  const labels = numbersOf(partition, labelCol);
  return {
    labels,
    weights: weightCol ? numbersOf(partition, weightCol) : undefined,
    offsets: offsetCol ? numbersOf(partition, offsetCol) : undefined,
    isBinary: partitionState(partition, 'is binary', () => areBinary(labels)),
  };
}

export const glmSurvey: Task<GlmValues, GlmSurvey> = {
  name: 'glmSurvey',
  run(partition: Partition, params: GlmValues): GlmSurvey {
    const { featuresCol, labelCol } = params;
    const labels = checkedLabels(partition, labelCol, familyOf(params).labels);
    const weights = checkedWeights(partition, params.weightCol);
    const offsets = checkedOffsets(partition, params.offsetCol);
    const momentsAsLabel = (values: Float64Array): Moments =>
      momentsOf(
        { ...partition, columns: new Map([[labelCol, { type: 'number', values }]]) },
        labelCol,
        weights,
      );
    const labelMoments = momentsAsLabel(labels);
    return {
      features: featureMomentsOf(partition, featuresCol, weights, labelMoments),
      labels: labelMoments,
      targets: offsets
        ? momentsAsLabel(labels.map((label, row) => label - offsets[row]))
        : structuredClone(labelMoments),
      leastOffset: offsets?.reduce((least, offset) => Math.min(least, offset), Infinity) ?? 0,
    };
  },
  merge: (a, b) => ({
    features: mergeMoments(a.features, b.features),
    labels: mergeMoments(a.labels, b.labels),
    targets: mergeMoments(a.targets, b.targets),
    leastOffset: Math.min(a.leastOffset, b.leastOffset),
  }),
};

export const glmDeviance: Task<Request & LikelihoodPass, GlmSums> = {
  name: 'glmDeviance',
  run(partition, { params, predictor, point, stride, wantsHessian, isRounded, isFinal }): GlmSums {
    const rows = sampleOf(partition, stride);
    const terms = new RowTerms(params, responsesOf(rows, params));
    const { gradient, gram } = designFor(rows, predictor).pass(
      { coefficients: point, gram: wantsHessian ? (isRounded ? 'integer' : 'double') : undefined },
      (block) => terms.add(block, isFinal),
    );
    const { deviance, workingWeight, pearson, likelihood } = terms.totals;
    return { value: deviance / 2, gradient, hessian: gram, weight: workingWeight, pearson, likelihood };
  },
  merge: (a, b) => ({
    ...mergeLikelihoodSums(a, b),
    pearson: a.pearson + b.pearson,
    likelihood: a.likelihood + b.likelihood,
  }),
};

interface Guess {
  readonly stride: number;
  /** A mean that is possible, and near most labels. */
  readonly typicalMean: number;
  /** Whether each row starts near its own label, rather than all at the typical mean. */
  readonly followsLabels: boolean;
  readonly isRounded: boolean;
}

/** The normal equations of a first guess: `gradient` is their right-hand side. */
export const glmGuess: Task<Request & Guess, LikelihoodSums> = {
  name: 'glmGuess',
  run(partition, { params, predictor, stride, typicalMean, followsLabels, isRounded }): LikelihoodSums {
    const rows = sampleOf(partition, stride);
    const terms = new RowTerms(params, responsesOf(rows, params));
    const { power } = familyOf(params);
    const guess = (label: number, weight: number): number => {
      if (!followsLabels) return typicalMean;
      if (power === undefined) return (weight * label + typicalMean) / (weight + 1);
      // A zero has no log, so counts are lifted a little.
      return power >= 1 && power < 2 ? label + Math.min(typicalMean, 1) / 2 : label;
    };
    const { gradient, gram } = designFor(rows, predictor).pass(
      {
        coefficients: new Float64Array(predictor.scaling.scales.length + 1),
        gram: isRounded ? 'integer' : 'double',
      },
      (block) => terms.addGuesses(block, guess),
    );
    return { value: 0, gradient, hessian: gram, weight: terms.totals.workingWeight };
  },
  merge: mergeLikelihoodSums,
};

export const glmMovement: Task<Request & { readonly direction: Float64Array }, Movement> = {
  name: 'glmMovement',
  run(partition, { params, predictor, direction }): Movement {
    const { labels, weights } = responsesOf(partition, params);
    const { power = 0 } = linkOf(params);
    // The way that takes the mean towards 0 without ever reaching it.
    const towardsZero = power === 0 ? -1 : Number(power < 0);
    const isBinomial = params.family === 'binomial';
    return movementOf(designFor(partition, predictor), direction, weights, (row) =>
      labels[row] === 0 ? towardsZero : Number(isBinomial && labels[row] === 1),
    );
  },
  merge: mergeMovements,
};
