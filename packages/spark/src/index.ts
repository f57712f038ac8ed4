export type { SparkCluster } from './engine/cluster.ts';
export type { SparkDataset } from './engine/dataset.ts';
export type { SparkOptions, SparkReadOptions, SparkWriteOptions } from './engine/options.ts';
export { spark } from './engine/spark.ts';
export type { SparkTraffic } from './engine/switchboard.ts';
export { loadSparkModel } from './models/load.ts';
export { saveSparkModel } from './models/save.ts';
