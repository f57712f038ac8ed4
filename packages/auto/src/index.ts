import '@kindling-ml/features/register';
import '@kindling-ml/multiclass/register';

export { autoFit, type AutoResult, type HeldOut } from './auto-fit.ts';
export type { Trial } from './contest.ts';
export { evaluateModel, type Evaluation, type Metrics } from './evaluate-model.ts';
export { explainRows, type Reason } from './explain.ts';
export type { AutoOptions, LearningTask } from './options.ts';
