// Everything that runs where the rows live.
export { findThresholds } from './binning/quantiles.ts';
export { findNeighbours } from './binning/rare-values.ts';
export { survey } from './binning/survey.ts';
export { bucketResiduals, gatherResiduals } from './boosting/residual-tasks.ts';
export { drawRows, plantBoostedTree, setScores, sumHeldOutLoss, takeSteps } from './boosting/round-tasks.ts';
export { boostRounds } from './boosting/rounds.ts';
export { castVotes, growWholeTrees, plantForestTree } from './forest/forest-tree.ts';
export { passVotes, sendVotes } from './forest/gather-votes.ts';
export { countClassVotes, countValueVotes } from './forest/vote-tasks.ts';
export { growInMeeting } from './growing/attending.ts';
export { leafMoments } from './growing/leaf-tasks.ts';
export { growTree, searchTogether, sumHistograms } from './growing/search-tasks.ts';
export { loadAllRows, loadOwnRows } from './growing/training-rows.ts';
