import type { Column, StringColumn } from '@kindling-ml/core';
import type { TextBuffer } from '../bytes/text-buffer.ts';

/** A column whose cells are still in the text of their file. Reading its `codes` or `dictionary` makes strings of all. */
export interface UncutColumn extends StringColumn {
  textAt(row: number): string;
  /** As {@link TextBuffer.addPlain} would add that text, but it may also refuse a cell that is padded or quoted. */
  addPlain(row: number, buffer: TextBuffer, stops: Uint8Array): boolean;
}

export function isUncut(column: Column): column is UncutColumn {
  return 'textAt' in column;
}
