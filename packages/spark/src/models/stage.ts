import { KindlingError, modelFromJSON, type InputField, type Transformer } from '@kindling-ml/core';
import { sparkClass } from './classes.ts';
import type { SavedFolder } from './folder.ts';
import type { StructType } from './sql-types.ts';

/** Members of JSON or of a Parquet row. What is read is validated as a whole, by `modelFromJSON`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Fields = Record<string, any>;

/** A stage as it stands in one of Kindling's model files. */
export interface KindlingStage {
  readonly algorithm: string;
  readonly params: Fields;
  readonly state: Fields;
}

export interface SparkTable {
  readonly type: StructType;
  readonly rows: readonly Fields[];
}

/** A stage as it stands in one of Spark's folders. */
export interface SparkStage {
  readonly name: string;
  readonly uid: string;
  readonly params: Fields;
  /** Members of the metadata besides the params. */
  readonly metadata?: Fields;
  /** By the name of their folder. */
  readonly tables?: Readonly<Record<string, SparkTable>>;
  /** By the path of their folder. */
  readonly children?: Readonly<Record<string, SparkStage>>;
}

/** What a stage that is being written may need to know of those around it. */
export interface Surroundings {
  /** The raw columns, as they were in training. */
  readonly fields: readonly InputField[];
  /** The columns that some predictor learned. */
  readonly labelCols: readonly string[];
  /** The words behind each column of predicted classes. */
  readonly classNames: ReadonlyMap<string, readonly string[] | undefined>;
  /** Whether NaN can reach a predictor. */
  readonly meetsMissing: boolean;
  convert(stage: KindlingStage): SparkStage;
}

/** Takes one class from each side's saved form to the other's. */
export interface Codec {
  /** `params` are the folder's, already in Kindling's form. `open` reads a stage that this one holds. */
  read(
    folder: SavedFolder,
    params: Fields,
    open: (folder: SavedFolder) => Promise<KindlingStage>,
  ): Promise<{ readonly state: Fields; readonly params?: Fields }>;
  write(stage: KindlingStage, surroundings: Surroundings): SparkStage;
}

export type Codecs = Readonly<Record<string, Codec>>;

/** Validates a stage, and gives it life. */
export function toModel<Opened extends Transformer>(stage: KindlingStage): Opened {
  return modelFromJSON<Opened>({ ...stage, format: 'kindling-model', version: 1 });
}

/** Records of training, whose vectors Spark spells in a way that has no room for an infinite bound. */
const UNWRITTEN = /BoundsOn|^initialWeights$/;
const DROPPED_WHEN_EMPTY = /^(prediction|rawPrediction|probability)Col$/;

/** Whether Spark has a param with this value. An empty name means "none", but where it drops an output. */
export function isWritable(className: string, name: string, value: unknown): boolean {
  const known = sparkClass(className);
  // The classes that only Spark has are given their params exactly.
  if (!known) return true;
  if (value === undefined || value === null || (value === '' && !DROPPED_WHEN_EMPTY.test(name))) return false;
  const isChoice = known.choices?.[name]?.includes(value as string) ?? true;
  return isChoice && known.params.includes(name) && !UNWRITTEN.test(name);
}

/** A stage of Spark's, with those of `params` that it has. */
export function sparkStage(
  name: string,
  params: Fields,
  contents: Pick<SparkStage, 'metadata' | 'tables' | 'children'> = {},
): SparkStage {
  const kept = Object.entries(params).filter(([param, value]) => isWritable(name, param, value));
  const uid = `${name}_${crypto.randomUUID().slice(-12)}`;
  return { name, uid, params: Object.fromEntries(kept), ...contents };
}

/** A stage whose data is one row. */
export function withRow(name: string, params: Fields, type: StructType, row: Fields): SparkStage {
  return sparkStage(name, params, { tables: { data: { type, rows: [row] } } });
}

export function sparkPipeline(stages: readonly SparkStage[], name: string = 'PipelineModel'): SparkStage {
  const digits = String(stages.length).length;
  const children = stages.map((stage, i) => [
    `stages/${String(i).padStart(digits, '0')}_${stage.uid}`,
    stage,
  ]);
  return {
    ...sparkStage(name, {}, { children: Object.fromEntries(children) }),
    params: { stageUids: stages.map(({ uid }) => uid) },
  };
}

/** Marks stages that were built to do the work of `original`, which is what Kindling then reads. Spark ignores the mark. */
export function standingFor(original: KindlingStage, built: SparkStage): SparkStage {
  const { algorithm, params, state = {} } = original;
  return { ...built, metadata: { ...built.metadata, kindling: { algorithm, params, state } } };
}

export function cannotExport(algorithm: string, lack: string, wayOut: string): KindlingError {
  return new KindlingError(
    'UNSUPPORTED',
    `Cannot save ${algorithm} for Spark, which has no ${lack}. ${wayOut}`,
  );
}

/** Refuses params that add an output which Spark's model would not. */
export function refuseOutputs({ algorithm, params }: KindlingStage, ...names: string[]): void {
  const name = names.find((each) => params[each]);
  if (name) throw cannotExport(algorithm, name, `Save a copy of the stage without ${name}.`);
}
