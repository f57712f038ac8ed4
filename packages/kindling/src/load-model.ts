import type { Model, Transformer } from '@kindling-ml/core';
import { loadModel as loadModelFile, type ReadSource } from '@kindling-ml/io';
import { loadSparkModel } from '@kindling-ml/spark';

async function isFolder(location: string | URL): Promise<boolean> {
  const fs = globalThis.process?.getBuiltinModule?.('node:fs/promises');
  try {
    return (
      await fs.stat(String(location).startsWith('file://') ? new URL(location) : location)
    ).isDirectory();
  } catch {
    // Reading it as a file says what is wrong.
    return false;
  }
}

/**
 * Opens what `saveModel` wrote, or the folder that Spark 3 or 4 wrote with `model.save`. Everything in it is
 * validated, and no code is run from it.
 */
export async function loadModel<Opened extends Transformer = Model>(source: ReadSource): Promise<Opened> {
  if ((typeof source === 'string' || source instanceof URL) && (await isFolder(source)))
    return loadSparkModel<Opened>(source);
  return loadModelFile<Opened>(source);
}
