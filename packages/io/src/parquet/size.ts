// The Parquet library keeps the footer in the JavaScript heap, and with it a row group of any column that is left to it.
import { quote } from '@kindling-ml/core/internal';
import type { RowGroup } from 'hyparquet';
import { bytesAt, type Seekable } from '../bytes/input.ts';
import { requireHeap } from '../memory.ts';

const HEAP_BYTES_PER_FOOTER_BYTE = 16;
const HEAP_BYTES_PER_VALUE = 8;

export async function checkFooterSize(file: Seekable): Promise<void> {
  const length = new DataView((await bytesAt(file, file.size - 8, 4)).buffer).getUint32(0, true);
  // A length that cannot be is damage, which the library names.
  if (length < file.size)
    requireHeap(
      HEAP_BYTES_PER_FOOTER_BYTE * length,
      'The list of columns and row groups',
      'Write the file with fewer of them',
    );
}

export function checkChunkSize({ columns }: RowGroup, name: string): void {
  let bytes = 0;
  for (const { meta_data: chunk } of columns) {
    if (chunk?.path_in_schema[0] !== name) continue;
    bytes += HEAP_BYTES_PER_VALUE * Number(chunk.num_values);
    if (chunk.type === 'BYTE_ARRAY') bytes += Number(chunk.total_uncompressed_size);
  }
  requireHeap(bytes, `One row group of column ${quote(name)}`, 'Write the file with smaller row groups');
}
