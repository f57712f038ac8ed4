import { modelColumns } from '@kindling-ml/features/internal';
import { KindlingError, type Transformer } from '@kindling-ml/core';
import type { SparkDataset } from '@kindling-ml/spark';
import { usageError, type Arguments } from '../arguments.ts';
import { spellingIn } from '../model-input.ts';
import { note } from '../terminal.ts';
import { withSparkData } from './session.ts';

/** The model sees only its inputs, so that a label with gaps, or a column named as one of its own, does no harm. */
function withPredictions(data: SparkDataset, model: Transformer, withProbabilities: boolean): SparkDataset {
  const { inputs, predictor, wording } = modelColumns(model);
  const hidden = new Map(data.columns.map((name) => [name, `${name} (unread)`]));
  for (const name of inputs) {
    const own = spellingIn(data.columns, name);
    if (own !== undefined) hidden.set(own, name);
  }
  const names = new Map(Array.from(hidden, ([name, alias]) => [alias, name]));
  const add = (column: string, wanted: string): void => {
    let name = wanted;
    for (let suffix = 2; hidden.has(name); suffix++) name = `${wanted}_${suffix}`;
    names.set(column, name);
  };
  add(wording?.outputColumns[0] ?? predictor.params.predictionCol, 'prediction');
  if (withProbabilities) add(predictor.params.probabilityCol, 'probability');
  return model
    .transform(data.rename(Object.fromEntries(hidden)))
    .select([...names.keys()])
    .rename(Object.fromEntries(names));
}

/** Has the executors write the file's columns, then the prediction, and the probabilities as one vector. */
export async function predictOnSpark(args: Arguments, model: Transformer, file: string): Promise<void> {
  const out = args.text('out');
  if (out === undefined) throw usageError('On Spark the executors write the rows. Give --out a new folder.');
  await withSparkData(args, file, async (data, cluster) => {
    const scored = withPredictions(data, model, args.has('probabilities'));
    const [total, rows] = [await data.count(), await scored.count()];
    if (rows < total) {
      throw new KindlingError(
        'INVALID_VALUE',
        `A stage of the model has handleInvalid "skip", and would drop ${total - rows} of the rows. Fill their missing cells, or train with "keep".`,
      );
    }
    await cluster.write(scored, out);
    note(`Wrote ${rows.toLocaleString('en-US')} ${rows === 1 ? 'row' : 'rows'} to the folder ${out}`);
  });
}
