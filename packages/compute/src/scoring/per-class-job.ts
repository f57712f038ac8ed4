import { copyBlock } from '../kernel.ts';
import type { RowJob } from '../threads/chunks.ts';
import { OutputWriter, type Link } from './outputs.ts';

export interface PerClassInput {
  readonly link: Link;
  /** The number of scores in a row. */
  readonly width: number;
  readonly scores: Float64Array;
  readonly wantsRaw: boolean;
  readonly target: Float64Array;
}

/** Makes a classifier's raw scores or probabilities from the scores that a batch has kept. */
export const perClassJob: RowJob<PerClassInput> = {
  name: 'perClass',
  prepare({ link, width, scores, wantsRaw, target }) {
    const writer = new OutputWriter(link, width, { scores });
    return (start, end) => {
      copyBlock(writer.scores, scores, start * width, end * width);
      writer.writePerClass(target, start, end - start, wantsRaw);
      return true;
    };
  },
};
