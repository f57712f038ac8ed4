import { KindlingError } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';
import { sparkClass } from './classes.ts';
import { accessError, fileSystem, join } from './files.ts';
import { SavedFolder } from './folder.ts';
import { writeParam } from './params.ts';
import { encodeParquet } from './parquet.ts';
import type { SparkStage } from './stage.ts';

/** The release whose layouts are written. Spark picks its reader by this. */
const SPARK_VERSION = '4.1.2';
/** All that the folder of a saved model holds. */
const MODEL_ENTRY =
  /^(metadata|data|treesMetadata|stages|pipelineModel|bestModel|estimator|evaluator|subModels|classifier|model_\d+|\.DS_Store)$/;

export function metadataText({ name, uid, params, metadata }: SparkStage): string {
  const members = JSON.stringify({
    class: `org.apache.spark.ml.${sparkClass(name)?.home ?? 'feature.'}${name}`,
    timestamp: Date.now(),
    sparkVersion: SPARK_VERSION,
    uid,
    defaultParamMap: {},
    ...metadata,
  });
  const values = Object.entries(params).map(([param, value]) => `"${param}":${writeParam(param, value)}`);
  return `${members.slice(0, -1)},"paramMap":{${values.join()}}}`;
}

async function writePart(folder: string, name: string, contents: string | Uint8Array): Promise<void> {
  const fs = fileSystem();
  await fs.mkdir(folder, { recursive: true });
  await fs.writeFile(join(folder, name), contents, { flush: true });
  await fs.writeFile(join(folder, '_SUCCESS'), '');
}

async function writeStage(stage: SparkStage, path: string): Promise<void> {
  for (const [name, table] of Object.entries(stage.tables ?? {}))
    await writePart(join(path, name), 'part-00000.snappy.parquet', await encodeParquet(table));
  for (const [name, child] of Object.entries(stage.children ?? {})) await writeStage(child, join(path, name));
  await writePart(join(path, 'metadata'), 'part-00000', `${metadataText(stage)}\n`);
}

async function requireReplaceable(path: string): Promise<void> {
  const fs = fileSystem();
  if ((await fs.stat(path)).isDirectory()) {
    const entries = await fs.readdir(path);
    const saved = await SavedFolder.open(path).catch(() => undefined);
    const isModel = /^(org\.apache\.spark|pyspark)\.ml(lib)?\./.test(saved?.metadata.class ?? '');
    if (entries.length === 0 || (isModel && entries.every((entry) => MODEL_ENTRY.test(entry)))) return;
  }
  throw new KindlingError(
    'FILE_ACCESS',
    printable(
      `Cannot write ${path}: it exists, and holds something other than a saved Spark model. Give a new folder's name.`,
    ),
  );
}

/** Writes a draft beside the path, and renames it once it is whole. A failure leaves any earlier model as it was. */
export async function writeFolder(stage: SparkStage, path: string): Promise<void> {
  const fs = fileSystem();
  const existing = await fs.realpath(path).catch(() => undefined);
  const target = existing ?? process.getBuiltinModule('node:path').resolve(path);
  const draft = join(target, '..', `.kindling-${crypto.randomUUID()}.tmp`);
  const earlier = `${draft}.old`;
  try {
    if (existing) await requireReplaceable(path);
    await fs.mkdir(draft);
    await writeStage(stage, draft);
    // No system renames a folder onto one that holds something, so the earlier model first steps aside.
    if (existing) await fs.rename(target, earlier);
    await fs.rename(draft, target).catch(async (error: unknown) => {
      if (existing) await fs.rename(earlier, target);
      throw error;
    });
    await fs.rm(earlier, { recursive: true, force: true });
  } catch (cause) {
    await fs.rm(draft, { recursive: true, force: true }).catch(() => undefined);
    throw accessError('write', path, cause);
  }
}
