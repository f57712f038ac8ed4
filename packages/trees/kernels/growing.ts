// The kernels that grow trees on one partition's binned rows, which share a memory.
export { blendRows } from './blends';
export { ceilingOf } from './continuous-splits';
export { divideRows, listRows, listRowsByCell, routeByCode, routeByWeight, transposeBins } from './divide';
export { codeDraws, drawRows, drawsInClass, weighDraws } from './draws';
export * from './fit';
export * from './flatten';
export { beginTree, nextStep } from './grower';
export { addToScores, addVotes } from './leaves';
export { addSums } from './lists';
export { isFull } from './node';
export { packPairs } from './packed-histogram';
export {
  classPairs,
  logTotals,
  logisticPairs,
  softmaxPairs,
  residualPairs,
  roundPairs,
  sumSizes,
  sumSlots,
} from './pairs';
export { addParcel, writeParcel } from './parcels';
export { growAlone, offerSplits, searchHistograms, sumHistograms, takeSplits } from './steps';
