import { logGamma, normalQuantile } from '@kindling-ml/metrics/distributions';
import type { Block } from '@kindling-ml/optim/design';
import { blockLoss, blockTotal } from '@kindling-ml/optim/design/internal';
import { familyOf, timesLog, type Family } from './families.ts';
import { farRowOf } from './far-rows.ts';
import { complementOf, errorOf, linkOf, type Link } from './links.ts';
import { linkNameOf, type GlmValues } from './params.ts';

/** A partition's columns other than the features. */
export interface Responses {
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly offsets: Float64Array | undefined;
  /** Whether every label is 0 or 1. */
  readonly isBinary: boolean;
}

/** What the rows add up to. The last two are counted in a final pass only. */
export interface Totals {
  deviance: number;
  workingWeight: number;
  pearson: number;
  /** The part of −2 log-likelihood that the deviance does not determine. */
  likelihood: number;
}

/** The link in its own direction: from a mean to the linear predictor. */
export function linkFunctionOf(params: GlmValues): (mean: number) => number {
  const { power } = linkOf(params);
  if (power !== undefined) return power === 0 ? Math.log : (mean) => mean ** power;
  const name = linkNameOf(params);
  if (name === 'probit') return normalQuantile;
  return (mean) => Math.log(name === 'logit' ? mean / (1 - mean) : -Math.log1p(-mean));
}

const SMALL_COUNTS = 256;
/** A row's observed curvature can be negative, so it is kept above this share of Fisher's. */
const LEAST_BEND = 0.01;

/** A function that looks up its values for small whole numbers, which most counts are. */
function tabulated(compute: (count: number) => number): (count: number) => number {
  let table: Float64Array | undefined;
  return (count) => {
    table ??= new Float64Array(SMALL_COUNTS).map((_, k) => compute(k));
    return (count | 0) === count && count < SMALL_COUNTS ? table[count] : compute(count);
  };
}

const logFactorial = tabulated((count) => logGamma(count + 1));
/** Minus the log of a count's Poisson probability, when the mean is that count. */
const leastPoissonLoss = tabulated((count) => logGamma(count + 1) - timesLog(count, count) + count);

/** As R rounds: a half goes to the even neighbour. */
function roundToEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

/** A row's share of {@link Totals.likelihood}. `aicOf` has the rest. */
function likelihoodTerm({ family }: GlmValues, label: number, weight: number): number {
  if (family === 'gaussian') return -Math.log(weight);
  if (family === 'gamma') return 2 * weight * Math.log(label);
  return family === 'poisson' ? 2 * weight * leastPoissonLoss(label) : 0;
}

/** The same for the binomial, from the logarithms of the chances of a success and of a failure. */
function binomialTerm(label: number, weight: number, logSuccess: number, logFailure: number): number {
  if (label === 0 || label === 1) return -2 * roundToEven(weight) * (label ? logSuccess : logFailure);
  const [trials, successes] = [roundToEven(weight), roundToEven(weight * label)];
  const ways = logFactorial(trials) - logFactorial(successes) - logFactorial(trials - successes);
  return -2 * (ways + successes * logSuccess + (trials - successes) * logFailure);
}

/** The derivatives of half the deviance, row by row. */
export class RowTerms {
  readonly totals: Totals = { deviance: 0, workingWeight: 0, pearson: 0, likelihood: 0 };
  readonly #params: GlmValues;
  readonly #responses: Responses;
  readonly #family: Family;
  readonly #link: Link;
  readonly #isLogistic: boolean;

  constructor(params: GlmValues, responses: Responses) {
    this.#params = params;
    this.#responses = responses;
    this.#family = familyOf(params);
    this.#link = linkOf(params);
    this.#isLogistic = linkNameOf(params) === 'logit' && responses.isBinary;
  }

  /** Fills a block's multipliers and curvatures at its margins, and adds it to the totals. */
  add(block: Block, isFinal: boolean): void {
    const { start, count } = block;
    const { offsets } = this.#responses;
    const link = this.#link;
    const margins = block.margins[0];
    const means = block.scratch[0];
    if (offsets) for (let i = 0; i < count; i++) margins[i] += offsets[start + i];
    const { power } = this.#family;
    if (link.power === 1 && power === 0) return this.#addErrors(block, isFinal);
    if (link.power === 0 && power === 1) return this.#addCounts(block, isFinal);
    if (link.power === 0 && power && power !== 2) return this.#addTweedie(block, power, isFinal);
    // The last pass also wants each row's mean, and Fisher's curvature.
    if (!isFinal && link.power === 0 && power === 2) return this.#addAmounts(block);
    if (!isFinal && this.#isLogistic) return this.#addOutcomes(block);
    if (link.power === 0) {
      means.set(margins);
      block.exp(means);
    } else {
      for (let i = 0; i < count; i++) means[i] = link.mean(margins[i]);
    }
    this.#addAny(block, means, block.curvatures[0] ?? block.scratch[1], isFinal);
    if (isFinal) this.#addStatistics(block, means);
  }

  /** Fills a block for one least-squares step from a guess of each row's mean, as R's `glm` starts. */
  addGuesses(block: Block, guess: (label: number, weight: number) => number): void {
    const { labels, weights, offsets } = this.#responses;
    const linkFunction = linkFunctionOf(this.#params);
    for (let i = 0, row = block.start; i < block.count; i++, row++) {
      const weight = weights ? weights[row] : 1;
      const mean = guess(labels[row], weight);
      const eta = linkFunction(mean);
      const slope = this.#link.slope(eta, mean);
      const curvature = (weight * slope * slope) / this.#family.variance(mean, 1 - mean);
      const target = eta - (offsets ? offsets[row] : 0);
      const isUsable = curvature > 0 && Number.isFinite(curvature * target);
      block.curvatures[0][i] = isUsable ? curvature : 0;
      block.multipliers[0][i] = isUsable ? curvature * target : 0;
      if (isUsable) this.totals.workingWeight += curvature;
    }
  }

  #addAny(block: Block, means: Float64Array, curvatures: Float64Array, isFinal: boolean): void {
    const { start, count } = block;
    const margins = block.margins[0];
    const multipliers = block.multipliers[0];
    const { labels, weights } = this.#responses;
    const family = this.#family;
    const link = this.#link;
    const { power = 0 } = family;
    const leastMargin = power > 0 && link.power ? 0 : -Infinity;
    // The observed curvature is Fisher's times 1 + bend · (label − mean) / mean, and converges faster.
    const bend = isFinal || link.power === undefined ? 0 : power + link.power - 1;
    const turn = isFinal ? undefined : link.turn;
    let deviance = 0;
    let workingWeight = 0;
    for (let i = 0; i < count; i++) {
      const weight = weights ? weights[start + i] : 1;
      multipliers[i] = curvatures[i] = 0;
      if (weight === 0) continue;
      const label = labels[start + i];
      const eta = margins[i];
      const mean = means[i];
      const complement = complementOf(link, eta, mean);
      const variance = family.variance(mean, complement);
      const far = farRowOf(link, label, eta, variance);
      if (far) {
        deviance += weight * far.deviance;
        multipliers[i] = Math.sign(eta) * weight * far.surprise * far.slope;
        if (!isFinal) curvatures[i] = weight * far.surprise * far.curvature;
        continue;
      }
      deviance += eta > leastMargin ? weight * family.deviance(label, mean, complement) : NaN;
      // A mean that has underflowed to its label has nothing more to give.
      if (variance === 0) continue;
      const slope = link.slope(eta, mean);
      const error = errorOf(link, label, mean, complement);
      const rate = weight * (slope / variance);
      multipliers[i] = -rate * error;
      // For a label of 0, Fisher's curvature grows near a mean of 0, and so keeps the steps off that edge.
      const isFisher = bend === 0 || mean === 0 || (label === 0 && leastMargin === 0);
      curvatures[i] = rate * slope * (isFisher ? 1 : Math.max(LEAST_BEND, 1 + (bend * error) / mean));
      // Fisher's curvature is next to nothing for a row on the wrong side, which the observed one holds back.
      if (turn && slope > 0) {
        const observed =
          curvatures[i] - rate * error * (turn(eta) - (slope / variance) * (complement - mean));
        curvatures[i] = Math.max(0, observed);
      }
      workingWeight += rate * slope;
    }
    this.totals.deviance += deviance;
    this.totals.workingWeight += workingWeight;
  }

  /** The same for least squares, on a kernel. */
  #addErrors(block: Block, isFinal: boolean): void {
    const deviance = 2 * blockLoss('squaredLoss', block, this.#responses, block.curvatures[0]);
    const weights = block.scratch[1];
    this.totals.deviance += deviance;
    this.totals.workingWeight += blockTotal(block, weights);
    if (!isFinal) return;
    this.totals.pearson += deviance;
    for (let i = 0; this.#responses.weights && i < block.count; i++)
      if (weights[i] > 0) this.totals.likelihood -= Math.log(weights[i]);
  }

  /** For Poisson's variance and the log link. */
  #addCounts(block: Block, isFinal: boolean): void {
    // The kernel has finished with a row's label by the time it writes the curvature.
    const curvatures = block.curvatures[0] ?? block.scratch[0];
    this.totals.deviance += 2 * blockLoss('poissonLoss', block, this.#responses, curvatures);
    this.totals.workingWeight += blockTotal(block, curvatures);
    if (isFinal) this.#addStatistics(block, block.margins[0]);
  }

  /** For the gamma's variance and the log link, whose working weights are the rows' own. */
  #addAmounts(block: Block): void {
    this.totals.deviance +=
      2 * blockLoss('gammaLoss', block, this.#responses, block.curvatures[0], LEAST_BEND);
    this.totals.workingWeight += blockTotal(block, block.scratch[1]);
  }

  /** For any other power of the mean and the log link. */
  #addTweedie(block: Block, power: number, isFinal: boolean): void {
    this.totals.deviance += 2 * blockLoss('tweedieLoss', block, this.#responses, undefined, power);
    const [ratios, workingWeights] = block.scratch;
    const curvatures = block.curvatures[0] ?? block.margins[0];
    const bend = isFinal ? 0 : power - 1;
    let pearson = 0;
    for (let i = 0; i < block.count; i++) {
      const error = ratios[i] - 1;
      curvatures[i] = workingWeights[i] * Math.max(LEAST_BEND, 1 + bend * error);
      pearson += workingWeights[i] * error * error;
    }
    this.totals.workingWeight += blockTotal(block, workingWeights);
    if (isFinal) this.totals.pearson += pearson;
  }

  /** For labels of 0 and 1 under the logit link. */
  #addOutcomes(block: Block): void {
    const curvatures = block.curvatures[0] ?? block.scratch[0];
    this.totals.deviance += 2 * blockLoss('logLoss', block, this.#responses, curvatures);
    this.totals.workingWeight += blockTotal(block, curvatures);
  }

  #addStatistics({ start, count, margins: [margins] }: Block, means: Float64Array): void {
    const { labels, weights } = this.#responses;
    const link = this.#link;
    let pearson = 0;
    let likelihood = 0;
    for (let i = 0; i < count; i++) {
      const weight = weights ? weights[start + i] : 1;
      if (weight === 0) continue;
      const label = labels[start + i];
      const mean = means[i];
      const complement = complementOf(link, margins[i], mean);
      const error = errorOf(link, label, mean, complement);
      const variance = this.#family.variance(mean, complement);
      if (error !== 0) pearson += (weight * error * error) / variance;
      if (this.#params.family !== 'binomial') {
        likelihood += likelihoodTerm(this.#params, label, weight);
        continue;
      }
      const far = farRowOf(link, label, margins[i], variance);
      const logOf = (chance: number): number => (far && chance < 0.5 ? far.log : Math.log(chance));
      likelihood += binomialTerm(
        label,
        weight,
        label > 0 ? logOf(mean) : 0,
        label < 1 ? logOf(complement) : 0,
      );
    }
    this.totals.pearson += pearson;
    this.totals.likelihood += likelihood;
  }
}
