export { loadSparkModel } from './models/load.ts';
export { saveSparkModel } from './models/save.ts';
