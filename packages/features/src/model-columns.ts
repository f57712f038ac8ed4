import {
  ClassificationModel,
  KindlingError,
  predictorOf,
  type PredictionModel,
  type Transformer,
} from '@kindling-ml/core';
import { flattenStages } from '@kindling-ml/core/internal';
import { RFormulaModel } from './formula/model.ts';
import { IndexToString } from './string-indexer/index-to-string.ts';
import { StringIndexerModel } from './string-indexer/model.ts';

/** What a fitted model reads and writes, in terms of the raw table. */
export interface ModelColumns {
  readonly predictor: PredictionModel;
  readonly task: 'classification' | 'regression' | 'survival';
  /** The raw columns that hold the outcome: the label, and for survival the event too. */
  readonly outcome: readonly string[];
  /** The raw columns that a prediction needs. */
  readonly inputs: readonly string[];
  /** The stage that turns the predicted class back into the label's own words, if there is one. */
  readonly wording?: IndexToString;
}

/** The raw columns behind one that the predictor is trained on. */
function sourcesOf(name: string, stages: readonly Transformer[]): readonly string[] {
  const position = stages.findLastIndex((stage) => stage.outputColumns.includes(name));
  const stage = stages[position];
  if (!stage) return [name];
  let sources = stage.inputColumns;
  if (stage instanceof StringIndexerModel) sources = [sources[stage.outputColumns.indexOf(name)]];
  if (stage instanceof RFormulaModel)
    sources = [stage.response, stage.event].filter((column) => column !== undefined);
  return sources.flatMap((source) => sourcesOf(source, stages.slice(0, position)));
}

/** Traces a model's label and inputs back through its pipeline. */
export function modelColumns(model: Transformer): ModelColumns {
  const predictor = predictorOf(model);
  if (!predictor) {
    throw new KindlingError(
      'INVALID_MODEL',
      `This ${model.algorithm} only prepares features, and predicts nothing. End the pipeline with a classifier or a regressor.`,
    );
  }
  const stages = flattenStages(model);
  const { labelCol, censorCol, predictionCol } = predictor.params;
  const task =
    predictor instanceof ClassificationModel ? 'classification' : censorCol ? 'survival' : 'regression';
  const earlier = stages.slice(0, stages.indexOf(predictor));
  const outcome = [
    ...new Set([labelCol, ...(censorCol ? [censorCol] : [])].flatMap((name) => sourcesOf(name, earlier))),
  ];
  const wording = stages
    .filter((stage) => stage instanceof IndexToString)
    .findLast((stage) => stage.inputColumns[0] === predictionCol);
  const inputs = model.inputColumns.filter((name) => !outcome.includes(name));
  return { predictor, task, outcome, inputs, wording };
}
