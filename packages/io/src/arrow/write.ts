import { buffersOf } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { RecordBatchFileWriter, type RecordBatch } from 'apache-arrow';

const BATCH_BYTES = 1 << 25;
/** A batch starts on a whole word of every validity bitmap. */
const ROW_STEP = 64;

/** A frame in Arrow's file format, in batches that other readers can take one at a time. */
export async function* arrowBytes(frame: DataFrame): AsyncGenerator<Uint8Array> {
  // Under a loader such as tsx, the caller may have the CommonJS copy of apache-arrow while this file has the ES
  // one, and one copy writes the other's tables as corrupt files.
  const table = new DataFrame(frame.table).toArrow();
  const bytes = [...frame.table.columns.values()]
    .flatMap(buffersOf)
    .reduce((sum, buffer) => sum + buffer.byteLength, 0);
  const batchRows = ROW_STEP * Math.ceil((frame.numRows * BATCH_BYTES) / (bytes || 1) / ROW_STEP);
  const batches: RecordBatch[] = [];
  for (let start = 0; start < frame.numRows; start += batchRows)
    batches.push(table.batches[0].slice(start, Math.min(frame.numRows, start + batchRows)));
  // The writer queues views of the columns, and not copies.
  const writer = new RecordBatchFileWriter().reset(undefined, table.schema);
  batches.forEach((batch) => writer.write(batch));
  yield* writer.finish();
}
