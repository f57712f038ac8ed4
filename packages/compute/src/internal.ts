// For Kindling's own packages, which pin this one's version. It is not API: any release may change it.
export { inlinePartitions } from './inline.ts';
export { Kernel, copyBlock, sparseBlockEnd, type Layout, type Workspace } from './kernel.ts';
export { fitsKernel } from './scoring/loaded-terms.ts';
export { plainJob } from './scoring/plain-job.ts';
export { scoreLinear } from './scoring/linear.ts';
export {
  deferredColumn,
  rowCountOf,
  scoreChunks,
  scoreRows,
  sendable,
  type Scoring,
  type ScoringInput,
} from './scoring/score-rows.ts';
export { MOST_SCORES, OutputWriter, type Link } from './scoring/outputs.ts';
export { copyOut, mergePooled, pooled, slotOf, slotsFor, type Slots } from './slots.ts';
export type { RowJob } from './threads/chunks.ts';
export { attend, convene, meetingOf, roundOf, waitForAll, type Meeting } from './threads/meeting.ts';
export {
  helpersFor,
  isWorthSharing,
  offerRows,
  shareRows,
  sharedCopyOf,
  type RowSharing,
} from './threads/share-rows.ts';
export { pick, selectColumns, usedColumnsOf, usedFeaturesOf } from './used-columns.ts';
