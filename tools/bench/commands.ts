// From a CSV file to a saved model, and from that to a scored file, as whole processes beside a Python script.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { vectorsOf } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { read, write } from '@kindling-ml/io';
import { WORKSPACE_ROOT } from '../build/workspace.ts';
import { inScratchFolder } from './jobs.ts';
import { count, seconds, times } from './markdown.ts';
import { peerEnvironment, peerPython } from './python.ts';
import { matchesBest, meanLoss } from './quality.ts';
import type { Mode } from './scaling.ts';
import type { Workload } from './workloads.ts';

const REPEATS = 3;
const DIGITS = 6;

/** A contender's command lines. */
interface Commands {
  train(file: string, model: string): string[];
  predict(file: string, model: string, out: string): string[];
}

function kindlingCommands({ algorithm, params = {} }: Workload): Commands {
  const kindling = [process.execPath, join(WORKSPACE_ROOT, 'packages/kindling/bin/kindling.js')];
  const flags = Object.entries(params).map(([name, value]) => `--param=${name}=${value}`);
  return {
    train: (file, model) => [
      ...kindling,
      'train',
      file,
      '--label=label',
      `--algorithm=${algorithm}`,
      ...flags,
      '--out',
      model,
    ],
    predict: (file, model, out) => [...kindling, 'predict', model, file, '--probabilities', '--out', out],
  };
}

function peerCommands({ params }: Workload): Commands {
  const script = [peerPython(), join(import.meta.dirname, 'commands.py')];
  return {
    train: (file, model) => [...script, 'train', file, model, JSON.stringify(params)],
    predict: (file, model, out) => [...script, 'predict', file, model, out],
  };
}

/** A column for each feature, with as many digits as people keep. */
function asColumns(data: DataFrame): DataFrame {
  const { values, size } = vectorsOf(data.table, 'features');
  const features = Array.from({ length: size }, (_, j) => [
    `x${j}`,
    new Float64Array(data.numRows).map((_, row) => Number(values[row * size + j].toPrecision(DIGITS))),
  ]);
  return DataFrame.fromColumns({ label: data.column('label'), ...Object.fromEntries(features) });
}

function timeOf([command, ...args]: string[]): number {
  const start = performance.now();
  execFileSync(command, args, { env: peerEnvironment(peerPython()), stdio: 'pipe' });
  return (performance.now() - start) / 1000;
}

function measure(workload: Workload, scale: number): Promise<string[]> {
  return inScratchFolder(async (folder) => {
    const [train, test, model, scored] = ['train.csv', 'test.csv', 'model', 'scored.csv'].map((name) =>
      join(folder, name),
    );
    const rows = Math.round(workload.rows * scale);
    const data = asColumns(workload.generate(Math.round(1.1 * rows), workload.width));
    await write(data.slice(0, rows), train);
    await write(data.slice(rows), test);
    const bestOf = (line: string[]): number =>
      Math.min(...Array.from({ length: REPEATS }, () => timeOf(line)));
    const run = async (commands: Commands): Promise<Record<'train' | 'predict' | 'loss', number>> => {
      const found = {
        train: bestOf(commands.train(train, model)),
        predict: bestOf(commands.predict(train, model, scored)),
      };
      timeOf(commands.predict(test, model, scored));
      const frame = await read(scored);
      return { ...found, loss: meanLoss('logLoss', frame.column('label'), frame.column('probability_1')) };
    };
    const [theirs, ours] = [await run(peerCommands(workload)), await run(kindlingCommands(workload))];
    const matches = matchesBest(workload, ours.loss, theirs.loss);
    if (!matches) process.exitCode = 1;
    return [
      `${count(rows)} × ${workload.width}`,
      ...(['train', 'predict'] as const).flatMap((job) => [
        seconds(theirs[job]),
        seconds(ours[job]),
        times(theirs[job] / ours[job]),
      ]),
      theirs.loss.toFixed(5),
      ours.loss.toFixed(5) + (matches ? '' : ', worse'),
    ];
  });
}

export const COMMANDS_MODE: Mode = {
  header: [
    'rows × features',
    'its train (s)',
    'ours (s)',
    'train',
    'its predict (s)',
    'ours (s)',
    'predict',
    'its loss',
    'our loss',
  ],
  suits: ({ name }) => name === 'logistic-dense' || name === 'gbt',
  measure,
};
