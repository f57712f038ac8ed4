// What stays the same while a tree grows. The host sets each of these by name: see src/growing/tree-kernel.ts.
/* eslint-disable prefer-const */

// The members of `Rules` in src/growing/rules.ts. `maxLeaves` is 0 for no limit.
export let isEntropy: bool = false;
export let numClasses: i32 = 0;
export let width: i32 = 0;
export let hasExtras: bool = false;
export let hasEvenExtras: bool = false;
export let sizeCountsRows: bool = false;
export let minSize: f64 = 0;
export let minRows: f64 = 0;
export let minWeight: f64 = 0;
export let minGain: f64 = 0;
export let minGainPerSize: f64 = 0;
export let l1: f64 = 0;
export let l2: f64 = 0;
export let maxDepth: i32 = 0;
export let maxLeaves: i32 = 0;
export let prunes: bool = false;
export let columnsPerNode: i32 = 0;
export let mostSparkCategories: i32 = 0;
export let mostUnorderedCategories: i32 = 0;
export let categorySmoothing: f64 = 0;
export let categoryGroupRows: f64 = 0;
export let directions: usize = 0;

// The lists of `Bins` and `Bundles` in src/binning, and the numbers 0, 1, 2… of all columns.
export let numColumns: i32 = 0;
export let features: usize = 0;
export let cellStarts: usize = 0;
export let edges: usize = 0;
export let arities: usize = 0;
export let zeroBins: usize = 0;
export let numBundles: i32 = 0;
export let bundleOf: usize = 0;
export let bundleStarts: usize = 0;
export let everyColumn: usize = 0;
/** 0 unless the rows' `bytes` hold the blends of blends.ts. */
export let numBlends: i32 = 0;
export let blendMembers: usize = 0;
export let memberStarts: usize = 0;
export let blendStarts: usize = 0;
/** Whether the bins of 0 are left out of the rows, in this partition or another. */
export let omitsZeros: bool = false;

// The members of `Capacity` in src/growing/capacity.ts.
export let nodesPerStep: i32 = 0;
export let looksAhead: bool = false;
export let mostNodes: i32 = 0;
export let mostListed: i32 = 0;
export let mostKept: i32 = 0;
export let leastRowsToSubtract: f64 = 0;
export let mostGathered: i32 = 0;
export let mostFewRows: i32 = 0;
export let sharesColumns: bool = false;

// The members of `Scale` in src/growing/rules.ts.
export let resolution: f64 = 0;
export let rowsPerSize: f64 = 0;

// The rows, which src/growing/row-store.ts describes. An array that the fit does without is at 0.
export let numRows: i32 = 0;
export let rowBytes: usize = 0;
export let isWide: bool = false;
export let bytes: usize = 0;
export let columns: usize = 0;
export let offsets: usize = 0;
export let entries: usize = 0;
export let cellOffsets: usize = 0;
/** Only for sparse rows, where the partition `holdsAllRows`. */
export let cellColumns: usize = 0;
export let cellRows: usize = 0;
export let order: usize = 0;
export let pairs: usize = 0;
export let extras: usize = 0;
export let slots: usize = 0;
export let codes: usize = 0;
export let packedPairs: usize = 0;
export let packedExtras: usize = 0;
/** Whether the tree's pairs and extras are read from the packed arrays, as multiples of these units. */
export let isPacked: bool = false;
export let firstUnit: f64 = 0;
export let secondUnit: f64 = 0;
export let weightUnit: f64 = 0;

// Working space, each for the file that is named beside it.
export let drawnColumns: usize = 0; // choosing.ts
export let columnMarks: usize = 0;
export let drawnStarts: usize = 0; // columns.ts
export let contestSums: usize = 0; // contest.ts
export let categoryRecords: usize = 0; // category-splits.ts
export let categoryMarks: usize = 0;
export let bestCategories: usize = 0;
export let ceilings: usize = 0; // split-finder.ts
export let fewRows: usize = 0; // few-rows.ts
export let heldMarks: usize = 0;
export let heldBins: usize = 0;
export let heldCells: usize = 0;
export let routes: usize = 0; // divider.ts
export let sides: usize = 0;
export let spare: usize = 0;
export let probeRows: usize = 0;
export let strays: usize = 0; // divider.ts and building.ts, which both leave it 0
export let origins: usize = 0; // gathering.ts
export let plan: usize = 0; // building.ts
export let blendSums: usize = 0;
export let storedColumns: usize = 0;
export let storedStarts: usize = 0;
export let renumbering: usize = 0;
export let block: usize = 0;
export let histogram: usize = 0;
export let nodes: usize = 0; // node.ts
export let listed: usize = 0;
export let keptHistograms: usize = 0;
export let freeHistograms: usize = 0;
export let openNodes: usize = 0; // grower.ts
export let searches: usize = 0;
export let outbox: usize = 0; // steps.ts
export let cuts: usize = 0;
export let splitRecords: usize = 0;
export let parcel: usize = 0; // parcels.ts
