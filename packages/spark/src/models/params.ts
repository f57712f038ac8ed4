import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { SparkClass } from './classes.ts';
import { readMatrix, readVector } from './sql-types.ts';
import type { Fields } from './stage.ts';

/** What tunes Spark's execution, and what a folder's layout is read from. */
const PASSED_OVER = [
  ...['aggregationDepth', 'maxBlockSizeInMB', 'cacheNodeIds', 'checkpointInterval', 'maxMemoryInMB'],
  ...['parallelism', 'collectSubModels', 'stageUids', 'language', 'estimatorParamMaps'],
];

/** Spark reads every other number as a double, and refuses one that has no decimal point. */
const WHOLE_NUMBERS = [
  ...[
    'maxIter',
    'maxDepth',
    'maxBins',
    'minInstancesPerNode',
    'numTrees',
    'seed',
    'factorSize',
    'featureIndex',
  ],
  ...['blockSize', 'layers', 'numFeatures', 'minDocFreq', 'maxCategories', 'numFolds', 'numBins', 'size'],
];

/** The params that may be NaN or infinite, which each side spells with words of its own. */
const UNBOUNDED = ['missingValue', 'threshold'];

/** One of Spark's values in Kindling's form. A seed that a double cannot hold is left out. */
export function readParam(name: string, value: unknown): unknown {
  if (name === 'seed') return Number.isSafeInteger(value) ? value : undefined;
  if (UNBOUNDED.includes(name) && typeof value === 'string') return value.replace(/Inf$/, 'Infinity');
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return 'numRows' in value ? readMatrix(value) : readVector(value);
}

/** A stage's params in Kindling's form: what was set, over the defaults of the Spark that saved it. */
export function readParams(className: string, known: SparkClass, metadata: Fields): Fields {
  const { paramMap, defaultParamMap } = metadata;
  const stranger = Object.keys(paramMap).find(
    (name) => !known.params.includes(name) && !PASSED_OVER.includes(name),
  );
  if (stranger !== undefined) {
    throw new KindlingError(
      'UNSUPPORTED',
      `Kindling's ${className} has no parameter ${quote(stranger)}. In Spark, clear it and save the model again.`,
    );
  }
  const params: Fields = {};
  for (const [name, saved] of Object.entries({ ...defaultParamMap, ...paramMap })) {
    const value = known.params.includes(name) ? readParam(name, saved) : undefined;
    if (value !== undefined) params[name] = value;
  }
  // Spark makes up an outputCol even for a stage that has several.
  if (params.outputCols) delete params.outputCol;
  return params;
}

/** One of Kindling's values as Spark's JSON. */
export function writeParam(name: string, value: unknown): string {
  if (Array.isArray(value)) return `[${value.map((item) => writeParam(name, item)).join()}]`;
  if (typeof value !== 'number' && !UNBOUNDED.includes(name)) return JSON.stringify(value);
  const number = Number(value);
  if (!Number.isFinite(number)) return `"${String(number).replace('Infinity', 'Inf')}"`;
  if (WHOLE_NUMBERS.includes(name)) return String(name === 'seed' ? number : Math.min(number, 2 ** 31 - 1));
  return String(number).replace(/^-?\d+$/, '$&.0');
}
