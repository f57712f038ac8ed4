// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { cancellation, throwIfCancelled } from './errors.ts';
export { areFinite } from './linalg/are-finite.ts';
export { classMargins, linearMargins, softmaxRows } from './linalg/scores.ts';
export { normalAt } from './random.ts';
export { paramFromJSON } from './saving/model-from-json.ts';
export {
  scoreRivals,
  useBatchScorer,
  type BatchScorer,
  type BatchScores,
  type RivalScorer,
} from './stages/batch-scoring.ts';
export { SuppliedEvaluation } from './stages/supplied-evaluation.ts';
export { flattenStages } from './stages/inspect.ts';
export {
  LinearPredictorModel,
  restoreLinearPredictor,
  type LinearPredictorState,
} from './stages/linear-predictor-model.ts';
export { requireDataset } from './stages/transformer.ts';
export { wrongColumnType } from './table/access.ts';
export { allocate, allocatedCopy, untouched } from './table/allocate.ts';
export { cellAt } from './table/cells.ts';
export { columnFromCells, nullAmongWords } from './table/from-cells.ts';
export { hasAscendingIndices, buffersOf, schemaOf } from './table/column.ts';
export { filterRows, filterRowsWhenRead, sliceColumn, sliceRows, takeRows } from './table/select-rows.ts';
export { formatTable } from './format.ts';
export { didYouMean, printable, quote, quoteList } from './text.ts';
export { checkedOffsets, invalidFeature } from './training/check-rows.ts';
export { MOST_FEATURES, guessClassCount } from './training/feature-space.ts';
export { classifierParam, nestedClassifier, nestedFits } from './training/nested-classifier.ts';
export { classWeightsOf } from './training/class-weights.ts';
