export { bracketHistograms } from './imputer/median.ts';
export { mostFrequent } from './imputer/mode.ts';
export { summarizeValues } from './imputer/summarize.ts';
export { countCategories } from './one-hot/count-categories.ts';
export { featureMoments } from './scalers/moments.ts';
export { countLabels } from './string-indexer/count-labels.ts';
export { countDocuments } from './text/count-documents.ts';
export { distinctValues } from './vector-indexer/distinct-values.ts';
