import { KindlingError, Transformer, modelFromJSON, type Model } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { gunzipped } from './bytes/gzip.ts';
import { firstBytes, openInput, type ReadSource } from './bytes/input.ts';
import type { WriteDestination } from './bytes/output.ts';
import { asText } from './bytes/text.ts';
import { inFile } from './errors.ts';
import { MOST_MODEL_BYTES } from './limits.ts';
import { writeText } from './write-text.ts';

/** Writes a fitted model as JSON. A path is written atomically, and packed if it ends in `.gz`. */
export async function saveModel(model: Transformer, destination: WriteDestination): Promise<void> {
  if (!(model instanceof Transformer)) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `saveModel takes a fitted model and then a path, but got ${quote(model)} first. Give what \`await estimator.fit(data)\` returns.`,
    );
  }
  await writeText(`${JSON.stringify(model)}\n`, destination);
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
    const bytes = await firstBytes(await asText(await gunzipped(input, Infinity)), MOST_MODEL_BYTES + 1);
    if (bytes.length > MOST_MODEL_BYTES)
      throw new KindlingError(
        'TOO_LARGE',
        `A model file holds at most ${MOST_MODEL_BYTES / 2 ** 20} MiB. Check that this is one.`,
      );
    return modelFromJSON<Opened>(new TextDecoder().decode(bytes));
  } catch (error) {
    throw inFile(input.name, error);
  } finally {
    await input.close();
  }
}
