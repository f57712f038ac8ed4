// Spark's predictors do not save the names of their features and classes, nor its pipelines their inputs' types.
// Both follow from the stages before them.
import type { Column, InputField, Table, Transformer } from '@kindling-ml/core';
import { toModel, type Fields, type KindlingStage } from '../stage.ts';
import { inputsOf } from './features.ts';
import { spell } from './formula-terms.ts';

function isPredictor({ params, state }: KindlingStage): boolean {
  return 'predictionCol' in params && 'numFeatures' in state;
}

/** The table after a stage, with a column of numbers for each input that it lacks. */
function after(stage: KindlingStage, table: Table): Table {
  const transformer = toModel(stage);
  const blank: Column = { type: 'number', values: new Float64Array(0) };
  const columns = new Map([
    ...transformer.inputColumns.map((name) => [name, blank] as const),
    ...table.columns,
  ]);
  try {
    return transformer.transformTable({ ...table, columns });
  } catch {
    // An input is a vector of unknown length. What is made from it goes without names.
    return table;
  }
}

function named(stage: KindlingStage, { columns }: Table): KindlingStage {
  const { params, state } = stage;
  const features = columns.get(params.featuresCol);
  const categories = columns.get(params.labelCol)?.metadata?.categories;
  const { featureNames, featureCategories } = features?.metadata ?? {};
  const names: Fields = {
    ...(featureNames?.length === state.numFeatures && { featureNames, featureCategories }),
    ...(categories && categories.length === state.numClasses && { classNames: categories }),
  };
  const models = state.models?.map((model: KindlingStage) => ({
    ...model,
    state: { ...model.state, featureNames: names.featureNames },
  }));
  return { ...stage, state: { ...state, ...names, models } };
}

/** The stages, with each predictor's names found by passing a table of no rows through those before it. */
export function withNames(stages: readonly KindlingStage[]): KindlingStage[] {
  let table: Table = { numRows: 0, firstRow: 0, columns: new Map() };
  return stages.map((stage) => {
    if (isPredictor(stage)) return named(stage, table);
    const { bestModel } = stage.state;
    if (bestModel && isPredictor(bestModel))
      return { ...stage, state: { ...stage.state, bestModel: named(bestModel, table) } };
    table = after(stage, table);
    return stage;
  });
}

function textColumnsOf(stage: KindlingStage): string[] {
  const { algorithm, params, state } = stage;
  // Labels that all spell numbers or booleans are found from a column of either type.
  const isText = (labels: readonly string[] = []): boolean =>
    labels.some((label) => Number.isNaN(Number(label)) && !/^(true|false|NaN)$/.test(label));
  if (algorithm === 'Tokenizer') return [params.inputCol];
  if (algorithm === 'StringIndexerModel')
    return inputsOf(params).filter((_, i) => isText(state.columns[i].labels));
  if (algorithm !== 'RFormulaModel') return (state.inputFields ?? []).map(({ name }: InputField) => name);
  const { inputColumns, response } = toModel<Transformer & { response?: string }>(stage);
  const levelsOf = (column: string): string[] | undefined =>
    column === response
      ? state.responseLevels
      : state.variables.find(({ name }: Fields) => name === spell(column))?.levels;
  return inputColumns.filter((column) => isText(levelsOf(column)));
}

/** The columns that must be read as text, though they may look like something else, as "12" does among codes. */
export function inputFieldsOf(stages: readonly KindlingStage[]): InputField[] {
  return Array.from(new Set(stages.flatMap(textColumnsOf)), (name) => ({ name, type: 'string' }));
}
