// Spark addresses a tuned param by its stage's uid, and Kindling by a path such as "stages.2.regParam".
import { sparkClass } from '../classes.ts';
import type { SavedFolder } from '../folder.ts';
import { readParam, readParams, writeParam } from '../params.ts';
import {
  isWritable,
  sparkPipeline,
  sparkStage,
  type Codec,
  type Codecs,
  type Fields,
  type KindlingStage,
  type SparkStage,
} from '../stage.ts';

const SMALLER_IS_BETTER =
  /^(rmse|mse|mae|logLoss|hammingLoss|weightedFalsePositiveRate|falsePositiveRateByLabel)$/;

/** An unfitted stage as Kindling records it. The path of each stage in it is added to `paths`, by uid. */
async function readRecord(folder: SavedFolder, paths: Map<string, string>, path: string): Promise<Fields> {
  paths.set(folder.metadata.uid, path);
  const known = sparkClass(folder.name);
  const params = known ? readParams(folder.name, known, folder.metadata) : folder.params;
  if (folder.name === 'OneVsRest')
    params.classifier = await readRecord(await folder.child('classifier'), paths, `${path}classifier.`);
  if (folder.name === 'Pipeline') {
    const stages = await folder.stages();
    params.stages = await Promise.all(
      stages.map((stage, i) => readRecord(stage, paths, `${path}stages.${i}.`)),
    );
  }
  return { algorithm: folder.name, params };
}

function readCandidate(settings: readonly Fields[], paths: ReadonlyMap<string, string>): Fields {
  const entries = settings.map(({ parent, name, value, isJson }) => {
    // Scala saves each value as JSON inside a string, and Python as itself. A stage is given by its folder's name.
    const isEncoded = isJson === 'true' || isJson === undefined;
    return [
      `${paths.get(parent) ?? ''}${name}`,
      readParam(name, isEncoded ? JSON.parse(value) : value) ?? null,
    ];
  });
  return Object.fromEntries(entries);
}

/** The same in Spark's form, with each stage added to `stages` by its path; undefined if Spark lacks a part. */
function writeRecord(
  record: Fields | undefined,
  stages: Map<string, SparkStage>,
  path: string,
): SparkStage | undefined {
  const known = record && sparkClass(record.algorithm);
  if (!known || known.estimator || known.home === 'tuning.') return undefined;
  const { algorithm, params } = record;
  if (
    Object.keys(known.choices ?? {}).some(
      (name) => name in params && !isWritable(algorithm, name, params[name]),
    )
  )
    return undefined;
  const inner: (SparkStage | undefined)[] = params.classifier
    ? [writeRecord(params.classifier, stages, `${path}classifier.`)]
    : (params.stages ?? []).map((stage: Fields, i: number) =>
        writeRecord(stage, stages, `${path}stages.${i}.`),
      );
  if (!inner.every((stage) => stage !== undefined)) return undefined;
  const stage = params.stages
    ? sparkPipeline(inner, algorithm)
    : sparkStage(algorithm, params, { children: params.classifier && { classifier: inner[0] } });
  stages.set(path, stage);
  return stage;
}

function writeSetting(
  path: string,
  value: unknown,
  stages: ReadonlyMap<string, SparkStage>,
): Fields | undefined {
  const name = path.slice(path.lastIndexOf('.') + 1);
  const owner = stages.get(path.slice(0, -name.length));
  if (!owner || !isWritable(owner.name, name, value)) return undefined;
  return { parent: owner.uid, name, value: writeParam(name, value), isJson: 'true' };
}

/** `metricsKey` is the member of Spark's metadata that has a metric for each candidate. */
function search(metricsKey: string): Codec {
  return {
    async read(folder, params, open) {
      const paths = new Map<string, string>();
      const estimator = await readRecord(await folder.child('estimator'), paths, '');
      const evaluator = await readRecord(await folder.child('evaluator'), new Map(), '');
      const estimatorParamMaps = folder.params.estimatorParamMaps.map((settings: Fields[]) =>
        readCandidate(settings, paths),
      );
      const metrics: number[] = folder.metadata[metricsKey].map(Number);
      const sign = SMALLER_IS_BETTER.test(evaluator.params.metricName) ? -1 : 1;
      const bestIndex = metrics.reduce(
        (best, metric, i) => (sign * metric > sign * metrics[best] ? i : best),
        0,
      );
      return {
        params: { ...params, estimator, evaluator, estimatorParamMaps },
        state: { bestModel: await open(await folder.child('bestModel')), bestIndex, metrics: [metrics] },
      };
    },

    write({ algorithm, params, state }, surroundings) {
      const bestModel = surroundings.convert(state.bestModel as KindlingStage);
      const stages = new Map<string, SparkStage>();
      const estimator = writeRecord(params.estimator, stages, '');
      const evaluator = writeRecord(params.evaluator, new Map(), '');
      const estimatorParamMaps = (params.estimatorParamMaps as Fields[]).map((candidate) =>
        Object.entries(candidate).map(([path, value]) => writeSetting(path, value, stages)),
      );
      const folds: unknown[][] = state.metrics;
      const metrics = folds[0].map(
        (_, i) => folds.reduce((sum, fold) => sum + Number(fold[i]), 0) / folds.length,
      );
      // A search that Spark cannot describe still has a best model, which scores the same.
      if (
        !estimator ||
        !evaluator ||
        estimatorParamMaps.flat().includes(undefined) ||
        !metrics.every(Number.isFinite)
      )
        return bestModel;
      const stage = sparkStage(algorithm, params, {
        metadata: { [metricsKey]: metrics, persistSubModels: false },
        children: { estimator, evaluator, bestModel },
      });
      return { ...stage, params: { ...stage.params, estimatorParamMaps } };
    },
  };
}

export const tuningCodecs: Codecs = {
  CrossValidatorModel: search('avgMetrics'),
  TrainValidationSplitModel: search('validationMetrics'),
};
