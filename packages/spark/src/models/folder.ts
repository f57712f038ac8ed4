import { KindlingError } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';
import { accessError, fileSystem, join } from './files.ts';
import { decodeParquet } from './parquet.ts';
import type { Fields } from './stage.ts';

/** The errors that already name their file. */
const placed = new WeakSet<object>();

function at(path: string, code: string, message: string, cause?: unknown): KindlingError {
  const error = new KindlingError(code, `${printable(path)}: ${message}`, { cause });
  placed.add(error);
  return error;
}

export function damaged(path: string, fault: string, cause?: unknown): KindlingError {
  const advice = 'Copy the whole folder again, or save the model again from Spark.';
  return at(
    path,
    'INVALID_MODEL',
    `Spark's saved model is damaged: ${printable(fault.slice(0, 200))}. ${advice}`,
    cause,
  );
}

/** Runs a step, so that whatever goes wrong in it names `path`, unless it names a file inside. */
export async function naming<Result>(path: string, step: () => Promise<Result> | Result): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof KindlingError))
      throw damaged(path, String((error as Error)?.message ?? error), error);
    throw placed.has(error) || error.code === 'FILE_ACCESS'
      ? error
      : at(path, error.code, error.message, error.cause);
  }
}

/** What a folder holds, in order, less Hadoop's checksums and markers. Nothing, if there is no such folder. */
async function entriesOf(path: string): Promise<string[]> {
  try {
    return (await fileSystem().readdir(path)).filter((name) => !/^[._]/.test(name)).sort();
  } catch (cause) {
    if (['ENOENT', 'ENOTDIR'].includes((cause as NodeJS.ErrnoException).code ?? '')) return [];
    throw accessError('read', path, cause);
  }
}

/** The rows of every part file in a folder. */
async function readParts(
  path: string,
  decode: (bytes: Uint8Array) => Promise<Fields[]> | Fields[],
): Promise<Fields[]> {
  const names = (await entriesOf(path)).filter((name) => name.startsWith('part-'));
  if (names.length === 0) throw damaged(path, 'this folder is absent, or has no part file');
  const parts: Fields[][] = [];
  for (const file of names.map((name) => join(path, name))) {
    const bytes = await fileSystem()
      .readFile(file)
      .catch((cause: unknown) => Promise.reject(accessError('read', file, cause)));
    parts.push(await naming(file, () => decode(bytes)));
  }
  const rows = parts.flat();
  if (rows.length === 0) throw damaged(join(path, names[0]), 'it is empty');
  return rows;
}

function decodeMetadata(bytes: Uint8Array): Fields[] {
  const isPacked = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const text = new TextDecoder().decode(
    isPacked ? process.getBuiltinModule('node:zlib').gunzipSync(bytes) : bytes,
  );
  if (text.trim() === '') return [];
  const metadata = JSON.parse(text);
  if (typeof metadata?.class !== 'string') throw new TypeError('it names no class');
  return [metadata];
}

/** A folder that holds one saved stage. */
export class SavedFolder {
  readonly path: string;
  readonly metadata: Fields;

  private constructor(path: string, metadata: Fields) {
    this.path = path;
    this.metadata = metadata;
  }

  static async open(path: string): Promise<SavedFolder> {
    const [metadata] = await readParts(join(path, 'metadata'), decodeMetadata);
    return new SavedFolder(path, metadata);
  }

  /** The class without its package. One that is not Spark ML's own keeps its package, and so matches nothing. */
  get name(): string {
    return this.metadata.class.replace(/^(org\.apache\.spark|pyspark)\.ml\.([a-z]+\.)?/, '');
  }

  get params(): Fields {
    return { ...this.metadata.defaultParamMap, ...this.metadata.paramMap };
  }

  rows(table: string = 'data'): Promise<Fields[]> {
    return readParts(join(this.path, table), decodeParquet);
  }

  /** The data of a stage that has one row. */
  async row(): Promise<Fields> {
    const rows = await this.rows();
    if (rows.length === 1) return rows[0];
    throw damaged(
      join(this.path, 'data'),
      `it has ${rows.length} rows and should have one, so two saves may be mixed`,
    );
  }

  child(...names: string[]): Promise<SavedFolder> {
    return SavedFolder.open(join(this.path, ...names));
  }

  /** A pipeline's stages. */
  async stages(): Promise<SavedFolder[]> {
    const names = await entriesOf(join(this.path, 'stages'));
    const stages: SavedFolder[] = [];
    for (const [i, uid] of this.metadata.paramMap.stageUids.entries()) {
      const name = names.find((entry) => entry.replace(/^0+(?=\d)/, '') === `${i}_${uid}`);
      if (!name) throw damaged(join(this.path, 'stages'), `the folder of stage ${i}, ${uid}, is absent`);
      stages.push(await this.child('stages', name));
    }
    return stages;
  }
}
