import { KindlingError, Transformer, modelFromJSON, type Model } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { allBytes } from './bytes/gather.ts';
import { gunzipped } from './bytes/gzip.ts';
import { openInput, type ReadSource } from './bytes/input.ts';
import type { WriteDestination } from './bytes/output.ts';
import { asText } from './bytes/text.ts';
import { inFile } from './errors.ts';
import { heapBytesOfJson } from './json/heap-bytes.ts';
import { MOST_MODEL_BYTES } from './limits.ts';
import { inMebibytes, requireHeap } from './memory.ts';
import { writeText } from './write-text.ts';

function tooLarge(advice: string): KindlingError {
  return new KindlingError(
    'TOO_LARGE',
    `A model file holds at most ${inMebibytes(MOST_MODEL_BYTES)}. ${advice}.`,
  );
}

/** The model's file, unless it would be too large to open again. */
function textOf(model: Transformer): string {
  try {
    const text = `${JSON.stringify(model)}\n`;
    if (text.length <= MOST_MODEL_BYTES) return text;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw tooLarge('This one needs more: train it with fewer features, classes or trees');
}

/** Writes a fitted model as JSON. A path is written atomically, and packed if it ends in `.gz`. */
export async function saveModel(model: Transformer, destination: WriteDestination): Promise<void> {
  if (!(model instanceof Transformer)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `saveModel takes a fitted model and then a path, but got ${quote(model)} first. Give what \`await estimator.fit(data)\` returns.`,
    );
  }
  await writeText(textOf(model), destination);
}

function explainFolder(error: KindlingError): never {
  if ((error.cause as { code?: unknown } | undefined)?.code !== 'EISDIR') throw error;
  const advice =
    'If Spark saved it, use loadModel from kindling-ml, or loadSparkModel from @kindling-ml/spark.';
  throw new KindlingError(error.code, `${error.message} ${advice}`, { cause: error.cause });
}

/**
 * Opens what `saveModel` wrote. Everything in it is validated, and no code is run from it. The model's
 * families must be registered.
 */
export async function loadModel<Opened extends Transformer = Model>(source: ReadSource): Promise<Opened> {
  const input = await openInput(source).catch(explainFolder);
  try {
    const bytes = await allBytes(await asText(await gunzipped(input, Infinity)), MOST_MODEL_BYTES, () =>
      tooLarge('Check that this is one'),
    );
    requireHeap(heapBytesOfJson(bytes), 'The model', 'Check that this is a model');
    return modelFromJSON<Opened>(new TextDecoder().decode(bytes));
  } catch (error) {
    throw inFile(input.name, error);
  } finally {
    await input.close();
  }
}
