import { DataFrame } from '@kindling-ml/frame';
import { ColumnJoiner } from './joiner.ts';

/** Frames with the same columns, as one. A lone frame is not copied. */
export async function joinFrames(frames: AsyncIterable<DataFrame>): Promise<DataFrame> {
  const all: DataFrame[] = [];
  for await (const frame of frames) all.push(frame);
  if (all.length === 1) return all[0];
  const numRows = all.reduce((sum, frame) => sum + frame.numRows, 0);
  const joiners = new Map(all[0]?.columns.map((name) => [name, new ColumnJoiner(name)]));
  let done = 0;
  for (const { table } of all) {
    done += table.numRows;
    table.columns.forEach((column, name) => joiners.get(name)?.append(column, table.numRows, done / numRows));
  }
  const columns = new Map(Array.from(joiners, ([name, joiner]) => [name, joiner.finish()]));
  return new DataFrame({ numRows, firstRow: 0, columns });
}
