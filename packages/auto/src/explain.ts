import {
  ClassificationModel,
  Matrix,
  PipelineModel,
  SparseVector,
  vectorsOf,
  type PredictionModel,
  type Row,
  type Transformer,
  type Vector,
} from '@kindling-ml/core';
import { cellAt, flattenStages } from '@kindling-ml/core/internal';
import { ImputerModel } from '@kindling-ml/features';
import { modelColumns } from '@kindling-ml/features/internal';
import type { DataFrame } from '@kindling-ml/frame';

/** How far one column moved a row's score: the prediction, or the raw score of the predicted class. */
export interface Reason {
  readonly column: string;
  readonly effect: number;
}

type Entries = Map<number, number>;

interface HasContributions {
  predictContributions(features: Vector): Vector | Matrix;
}

function entriesOf(vector: Vector): Entries {
  const entries = Array.from(vector.values, (value, k): [number, number] => [
    'indices' in vector ? vector.indices[k] : k,
    value,
  ]);
  return new Map(entries.filter(([, value]) => value !== 0));
}

/** Stages name a feature after its column, as in `colour=red`, so the longest name that begins it is its source. */
function sourceFinder(predictor: PredictionModel, inputs: readonly string[]): (feature: number) => string {
  const longestFirst = inputs.toSorted((a, b) => b.length - a.length);
  const sources = predictor.featureNames?.map(
    (feature) => longestFirst.find((input) => feature.startsWith(input)) ?? feature,
  );
  return (feature) => sources?.[feature] ?? `feature ${feature}`;
}

/** The features of a row with the training medians, and no category or word. All zeros if the model keeps no medians. */
function typicalFeatures(model: Transformer, predictor: PredictionModel, inputs: readonly string[]): Entries {
  const stages = flattenStages(model);
  const medians = stages.flatMap((stage) =>
    stage instanceof ImputerModel ? stage.inputColumns.map((name, i) => [name, stage.surrogates[i]]) : [],
  );
  if (medians.length === 0) return new Map();
  const row: Row = Object.fromEntries([...inputs.map((name) => [name, null]), ...medians]);
  try {
    return entriesOf(
      PipelineModel.of(stages.slice(0, stages.indexOf(predictor))).predictRow(row)[
        predictor.params.featuresCol
      ],
    );
  } catch {
    // Some other column may not be missing, so there is no such row.
    return new Map();
  }
}

/** Tree models know their exact Shapley values. */
function shapleyEffects(
  predictor: HasContributions,
  features: Vector,
  predicted: number,
  sourceOf: (feature: number) => string,
): Map<string, number> {
  const all = predictor.predictContributions(features);
  const { values } = all instanceof Matrix ? all.row(predicted) : all;
  const effects = new Map<string, number>();
  for (let feature = 0; feature < features.size; feature++) {
    if (values[feature] !== 0)
      effects.set(sourceOf(feature), (effects.get(sourceOf(feature)) ?? 0) + values[feature]);
  }
  return effects;
}

/** For any other model: how much the score falls when one column alone is put back to typical. */
function occlusionEffects(
  score: (features: Vector) => number,
  features: Vector,
  typical: Entries,
  sourceOf: (feature: number) => string,
): Map<string, number> {
  const own = entriesOf(features);
  const listed = [...new Set([...own.keys(), ...typical.keys()])];
  const sources = new Set(listed.filter((index) => own.get(index) !== typical.get(index)).map(sourceOf));
  const indices = new Int32Array(listed).sort();
  const [owners, owned] = [
    Array.from(indices, sourceOf),
    Array.from(indices, (index) => own.get(index) ?? 0),
  ];
  const values = new Float64Array(indices.length);
  const changed = new SparseVector(features.size, indices, values);
  const whole = score(features);
  const scoreWithout = (source: string): number => {
    for (let k = 0; k < values.length; k++)
      values[k] = owners[k] === source ? (typical.get(indices[k]) ?? 0) : owned[k];
    return score(changed);
  };
  return new Map(Array.from(sources, (source) => [source, whole - scoreWithout(source)]));
}

/** For each row of a raw table, the `count` columns that did most to its prediction, the strongest first. */
export function explainRows(model: Transformer, data: DataFrame, count: number = 3): Reason[][] {
  const { predictor, inputs } = modelColumns(model);
  const stages = flattenStages(model);
  const { table } = PipelineModel.of(stages.slice(0, stages.indexOf(predictor))).transform(data);
  const column = vectorsOf(table, predictor.params.featuresCol);
  const sourceOf = sourceFinder(predictor, inputs);
  const typical = typicalFeatures(model, predictor, inputs);
  // An offset moves the score, but is no feature, so it is held at 0.
  const { featuresCol, predictionCol, offsetCol } = predictor.params;
  const predict = (features: Vector): number =>
    offsetCol
      ? predictor.predictRow({ [featuresCol]: features, [offsetCol]: 0 })[predictionCol]
      : predictor.predict(features);
  return Array.from({ length: table.numRows }, (_, row) => {
    const features = cellAt(column, row) as Vector;
    const predicted = predict(features);
    const score =
      predictor instanceof ClassificationModel
        ? (changed: Vector): number => predictor.predictRaw(changed).get(predicted)
        : predict;
    const effects =
      'predictContributions' in predictor
        ? shapleyEffects(predictor as HasContributions, features, predicted, sourceOf)
        : occlusionEffects(score, features, typical, sourceOf);
    return Array.from(effects, ([source, effect]) => ({ column: source, effect }))
      .filter(({ effect }) => Math.abs(effect) > 0)
      .sort((a, b) => Math.abs(b.effect) - Math.abs(a.effect))
      .slice(0, count);
  });
}
