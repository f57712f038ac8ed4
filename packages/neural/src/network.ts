import { restoreFeatureSpace, type FeatureSpace, type SavedState } from '@kindling-ml/core';
import { formatTable } from '@kindling-ml/core/internal';

export const ACTIVATIONS = ['sigmoid', 'tanh', 'relu'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

export interface Architecture {
  /** The size of every layer, from the features to the outputs. */
  readonly layers: readonly number[];
  readonly activation: Activation;
}

export interface Network extends Architecture {
  /** Spark's layout. Layer by layer: for each input its weight to every output, and then the biases. */
  readonly weights: Float64Array;
}

/** The weights between two layers: from `start`, a matrix of `inputs + 1` rows whose last holds the biases. */
export interface Connection {
  readonly inputs: number;
  readonly outputs: number;
  readonly start: number;
  readonly biasStart: number;
  readonly end: number;
}

const NAMES_SHOWN = 12;

export function connectionsOf(layers: readonly number[]): Connection[] {
  let end = 0;
  return layers.slice(1).map((outputs, i) => {
    const start = end;
    end += (layers[i] + 1) * outputs;
    return { inputs: layers[i], outputs, start, biasStart: end - outputs, end };
  });
}

export function weightCount(layers: readonly number[]): number {
  return connectionsOf(layers).at(-1)?.end ?? 0;
}

export function restoreNetwork(saved: SavedState, outputs: number): Network & FeatureSpace {
  const space = restoreFeatureSpace(saved);
  const layers = Object.freeze([...saved.integers('layers', { min: 1 })]);
  saved.check(
    layers.length >= 2 && layers[0] === space.numFeatures && layers.at(-1) === outputs,
    `layers should run from ${space.numFeatures} to ${outputs}`,
  );
  return {
    ...space,
    layers,
    activation: saved.string('activation', ACTIVATIONS),
    weights: saved.numbers('weights', { length: weightCount(layers) }),
  };
}

function listed(names: readonly string[] = []): string {
  const rest = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** One line per layer. */
export function describeNetwork(
  { layers, activation, featureNames }: Network & FeatureSpace,
  output: { readonly activation: string; readonly names?: readonly string[] },
): string {
  const rows = connectionsOf(layers).map(({ outputs, start, end }, i) =>
    i < layers.length - 2
      ? [`hidden ${i + 1}`, outputs, end - start, activation, '']
      : ['output', outputs, end - start, output.activation, listed(output.names)],
  );
  return formatTable(
    ['layer', 'units', 'weights', 'activation', 'names'],
    [['input', layers[0], '', '', listed(featureNames)], ...rows],
  );
}
