import { deriveSeed, randomAt } from '@kindling-ml/core';
import { connectionsOf, weightCount, type Activation, type Architecture } from './network.ts';
import { STREAMS } from './rows.ts';

const LEAST_UNITS = 8;
const MOST_UNITS = 64;
const ROWS_PER_WEIGHT = 4;

/** Weights are uniform within ±bound / √inputs. The sigmoid's is Spark's, and the others keep the variance of a layer. */
const BOUNDS: Readonly<Record<Activation, number>> = { sigmoid: 2.4, tanh: Math.sqrt(3), relu: Math.sqrt(6) };

/**
 * Hidden biases are uniform within ±bound. The sigmoid and tanh are symmetric about 0, so without biases a network on
 * centred features starts with no even terms, and is slow to learn a label that depends on a distance or a product.
 */
const BIAS_BOUNDS: Readonly<Record<Activation, number>> = { sigmoid: 2, tanh: 1, relu: 0 };

/** The size of the one hidden layer that a user gets by default: as many units as the rows can pay for. */
export function defaultUnits(rows: number, inputs: number, outputs: number): number {
  const affordable = rows / ROWS_PER_WEIGHT / (inputs + outputs);
  return Math.min(MOST_UNITS, 8 * Math.ceil(Math.max(LEAST_UNITS, outputs, affordable) / 8));
}

/**
 * Random weights on the training scale. A constant feature gets no weights, since nothing would
 * ever correct them, and a constant label needs none at all.
 */
export function randomWeights(
  { layers, activation }: Architecture,
  seed: number,
  isConstant: { feature(index: number): boolean; readonly label: boolean },
): Float64Array {
  const weights = new Float64Array(weightCount(layers));
  if (isConstant.label) return weights;
  const stream = deriveSeed(seed, STREAMS.weights);
  const draw = (from: number, count: number, bound: number): void => {
    for (let at = from; at < from + count; at++) weights[at] = bound * (2 * randomAt(stream, at) - 1);
  };
  for (const [i, { inputs, outputs, start, biasStart }] of connectionsOf(layers).entries()) {
    const isLast = i === layers.length - 2;
    const live = Array.from({ length: inputs }, (_, j) => j).filter((j) => i > 0 || !isConstant.feature(j));
    const bound = (isLast && activation !== 'sigmoid' ? 1 : BOUNDS[activation]) / Math.sqrt(live.length);
    for (const j of live) draw(start + j * outputs, outputs, bound);
    if (!isLast) draw(biasStart, outputs, BIAS_BOUNDS[activation]);
  }
  return weights;
}
