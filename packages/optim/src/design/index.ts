// What the tasks of a linear predictor share. It imports no optimiser, so a worker's bundle stays small.
export {
  Design,
  type Block,
  type DesignShape,
  type GramPrecision,
  type PassRequest,
  type PassSums,
} from './design.ts';
export { mergeMoments, momentsOf, type Moments } from './moments.ts';
export { sampleOf } from './sample.ts';
export { scalingOf, unscale, type Scaling } from './scaling.ts';
