export { loadModel, read, saveModel, type ReadOptions } from './read.ts';
