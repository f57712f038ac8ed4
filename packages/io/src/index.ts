export { openTable, readBatches, type BatchOptions, type TableBatch, type TableReader } from './batches.ts';
export type { ReadSource } from './bytes/input.ts';
export type { NodeWritable, WriteDestination } from './bytes/output.ts';
export type { WriteCsvOptions } from './csv/write.ts';
export { loadModel, saveModel } from './model-file.ts';
export type {
  CellOptions,
  ColumnOptions,
  ColumnType,
  FileFormat,
  ReadCsvOptions,
  ReadExcelOptions,
  ReadJsonOptions,
  ReadLibsvmOptions,
  ReadOptions,
  SheetOptions,
} from './options.ts';
export { read, readArrow, readCsv, readExcel, readJson, readLibsvm, readParquet } from './read.ts';
export { write, writeArrow, writeBatches, writeCsv, writeParquet, type WriteOptions } from './write.ts';
export { writeText } from './write-text.ts';
export { discover, type DiscoverOptions } from './discover.ts';
