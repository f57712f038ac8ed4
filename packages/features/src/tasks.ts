export { countCategories } from './one-hot/count-categories.ts';
export { countLabels } from './string-indexer/count-labels.ts';
