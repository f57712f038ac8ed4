import { KindlingError, type Model, type Transformer } from '@kindling-ml/core';
import { printable } from '@kindling-ml/core/internal';
import { sparkClass } from './classes.ts';
import { codecOf } from './codecs.ts';
import { accessError, fileSystem, folderPath } from './files.ts';
import { SavedFolder, naming } from './folder.ts';
import { readParams } from './params.ts';
import { toModel, type KindlingStage } from './stage.ts';
import { MLLIB_ISOTONIC, readMllibIsotonic } from './stages/predictors.ts';

async function convert(folder: SavedFolder): Promise<KindlingStage> {
  const { name, metadata } = folder;
  if (metadata.kindling) return metadata.kindling;
  if (name === MLLIB_ISOTONIC) return readMllibIsotonic(folder);
  const [known, codec] = [sparkClass(name), codecOf(name)];
  if (!known) {
    throw new KindlingError(
      'UNSUPPORTED',
      `Kindling has no ${printable(name)}. Save the model without that stage, and do its work before scoring; or score it in Spark.`,
    );
  }
  if (!codec)
    throw new KindlingError(
      'INVALID_MODEL',
      `This is an unfitted ${name}. In Spark, save the model that fit returns.`,
    );
  if (parseInt(metadata.sparkVersion) < 3) {
    throw new KindlingError(
      'UNSUPPORTED',
      `This model is from Spark ${printable(String(metadata.sparkVersion))}. Load it in Spark 3 or 4, and save it again.`,
    );
  }
  const params = readParams(name, known, metadata);
  return { algorithm: name, params, ...(await codec.read(folder, params, readStage)) };
}

/** Each stage is validated where it is read, so that a fault names its own folder. */
function readStage(folder: SavedFolder): Promise<KindlingStage> {
  return naming(folder.path, async () => {
    const stage = await convert(folder);
    toModel(stage);
    return stage;
  });
}

/**
 * Opens the folder that `model.save` wrote in Spark 3 or 4, with no JVM. Everything in it is validated, and no
 * code is run from it. The model's families must be registered.
 */
export async function loadSparkModel<Opened extends Transformer = Model>(
  directory: string | URL,
): Promise<Opened> {
  const path = folderPath(directory);
  const entries = await fileSystem()
    .readdir(path)
    .catch((cause: unknown) => Promise.reject(accessError('read', path, cause)));
  if (!entries.includes('metadata')) {
    throw new KindlingError(
      'INVALID_MODEL',
      `${printable(path)}: This folder has no "metadata" folder, so it is not a whole saved model. Give the path that model.save was given in Spark.`,
    );
  }
  const folder = await SavedFolder.open(path);
  return naming(path, async () => toModel<Opened>(await convert(folder)));
}
