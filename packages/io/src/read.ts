import { KindlingError, modelFromJSON, type Model, type Transformer } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';

export interface ReadOptions {
  readonly numFeatures?: number;
}

function parseCsv(text: string): DataFrame {
  const lines = text.split(/\r?\n/).filter((line) => line !== '');
  const [names, ...rows] = lines.map((line) => line.split(',').map((cell) => cell.replace(/^"|"$/g, '')));
  const columns = names.map((name, j) => {
    const cells = rows.map((row) => row[j] || null);
    const isText = cells.some((cell) => cell !== null && cell !== 'NaN' && Number.isNaN(Number(cell)));
    return [name, isText ? cells : cells.map((cell) => (cell === null ? NaN : Number(cell)))];
  });
  return DataFrame.fromColumns(Object.fromEntries(columns));
}

function parseLibsvm(text: string, numFeatures: number | undefined): DataFrame {
  const [label, offsets, indices, values]: number[][] = [[], [0], [], []];
  let size = 0;
  for (const line of text.split('\n')) {
    const [first, ...pairs] = line.trim().split(/\s+/);
    if (first === '') continue;
    label.push(Number(first));
    for (const pair of pairs) {
      const [index, value] = pair.split(':').map(Number);
      size = Math.max(size, index);
      indices.push(index - 1);
      values.push(value);
    }
    offsets.push(values.length);
  }
  if (size > (numFeatures ?? size)) throw new KindlingError('INVALID_FILE', 'numFeatures is too small.');
  return DataFrame.fromColumns({
    label,
    features: {
      type: 'vector',
      layout: 'sparse',
      size: numFeatures ?? size,
      offsets: Int32Array.from(offsets),
      indices: Int32Array.from(indices),
      values: Float64Array.from(values),
    },
  });
}

/** Reads a plain CSV, libsvm or Arrow file. */
export async function read(path: string, options: ReadOptions = {}): Promise<DataFrame> {
  const bytes = await process.getBuiltinModule('node:fs/promises').readFile(path);
  if (path.endsWith('.arrow')) return DataFrame.fromArrow((await import('apache-arrow')).tableFromIPC(bytes));
  return path.endsWith('.csv')
    ? parseCsv(bytes.toString())
    : parseLibsvm(bytes.toString(), options.numFeatures);
}

/** Writes a model as JSON. */
export async function saveModel(model: Transformer, path: string): Promise<void> {
  await process.getBuiltinModule('node:fs/promises').writeFile(path, JSON.stringify(model));
}

/** Opens what `saveModel` wrote. */
export async function loadModel<Opened extends Transformer = Model>(path: string): Promise<Opened> {
  return modelFromJSON<Opened>(await process.getBuiltinModule('node:fs/promises').readFile(path, 'utf8'));
}
