import { plainJob, type RowJob, type ScoringInput } from '@kindling-ml/compute/internal';
import { machineMargins, machineScores, type Terms } from './machine.ts';

/** A row has its margin, or the scores of two classes. */
export interface SentMachine extends Terms {
  readonly width: 1 | 2;
}

export const marginJob: RowJob<ScoringInput<SentMachine>> = plainJob(
  'machineMargins',
  (machine: SentMachine) => (features, scores) =>
    (machine.width === 1 ? machineMargins : machineScores)(machine, features, scores),
);
