import { Schema } from 'apache-arrow';
import { Footer } from 'apache-arrow/fb/footer';
import { Message } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { DictionaryBatch as StoredDictionary } from 'apache-arrow/fb/dictionary-batch';
import { RecordBatch as StoredRows } from 'apache-arrow/fb/record-batch';
import { Schema as StoredSchema } from 'apache-arrow/fb/schema';
import { DictionaryBatch, RecordBatch as BatchHeader } from 'apache-arrow/ipc/metadata/message';
import { bytesAt, startsWith, type Seekable } from '../bytes/input.ts';
import { HeaderBytes } from './header-bytes.ts';

/** A batch of rows, or of a dictionary's words, whose buffers are still in the file. */
export interface StoredBatch {
  readonly header: BatchHeader;
  /** Where its buffers start. */
  readonly body: number;
  readonly dictionary?: { readonly id: number; readonly isDelta: boolean };
}

/** What an Arrow file or stream holds, in the order in which it must be read. */
export interface Contents {
  readonly schema: Schema;
  readonly batches: readonly StoredBatch[];
}

const FILE_MAGIC = 'ARROW1';
const CONTINUATION = -1;

async function integerAt(file: Seekable, position: number): Promise<number> {
  return new DataView((await bytesAt(file, position, 4)).buffer).getInt32(0, true);
}

/** The message at a position and the start of its body; undefined at the mark that ends a stream. */
async function messageAt(file: Seekable, position: number): Promise<[Message, body: number] | undefined> {
  const start = position + ((await integerAt(file, position)) === CONTINUATION ? 8 : 4);
  const length = await integerAt(file, start - 4);
  if (length === 0) return undefined;
  const message = Message.getRootAsMessage(new HeaderBytes(await bytesAt(file, start, length)));
  if (message.bodyLength() < 0 || start + length + Number(message.bodyLength()) > file.size)
    throw new RangeError('a batch is not whole');
  return [message, start + length];
}

function storedBatch(message: Message, body: number): StoredBatch {
  const [type, version] = [message.headerType(), message.version()];
  if (type === MessageHeader.RecordBatch)
    return { header: BatchHeader.decode(message.header(new StoredRows()), version), body };
  if (type !== MessageHeader.DictionaryBatch) throw new RangeError('a message is out of place');
  const { data, id, isDelta } = DictionaryBatch.decode(message.header(new StoredDictionary()), version);
  return { header: data, body, dictionary: { id, isDelta } };
}

async function contentsOfFile(file: Seekable): Promise<Contents> {
  const tail = file.size - FILE_MAGIC.length;
  if (!startsWith(await bytesAt(file, tail, FILE_MAGIC.length), FILE_MAGIC))
    throw new RangeError('its end is missing');
  const length = await integerAt(file, tail - 4);
  const footer = Footer.getRootAsFooter(new HeaderBytes(await bytesAt(file, tail - 4 - length, length)));
  const blocks = [
    ...Array.from({ length: footer.dictionariesLength() }, (_, i) => footer.dictionaries(i)),
    ...Array.from({ length: footer.recordBatchesLength() }, (_, i) => footer.recordBatches(i)),
  ];
  const batches: StoredBatch[] = [];
  for (const block of blocks) {
    const found = await messageAt(file, Number(block?.offset()));
    if (!found) throw new RangeError('its index is wrong');
    batches.push(storedBatch(...found));
  }
  return { schema: Schema.decode(footer.schema() as StoredSchema, new Map(), footer.version()), batches };
}

async function contentsOfStream(file: Seekable): Promise<Contents> {
  let found = await messageAt(file, 0);
  if (found?.[0].headerType() !== MessageHeader.Schema) throw new RangeError('it has no schema');
  const schema = Schema.decode(found[0].header(new StoredSchema()), new Map(), found[0].version());
  const batches: StoredBatch[] = [];
  for (;;) {
    const next: number = found[1] + Number(found[0].bodyLength());
    found = next < file.size ? await messageAt(file, next) : undefined;
    if (!found) return { schema, batches };
    batches.push(storedBatch(...found));
  }
}

/** Reads the schema and every batch's header, but none of the data. */
export async function contentsOf(file: Seekable): Promise<Contents> {
  const isFile = startsWith(await bytesAt(file, 0, FILE_MAGIC.length), FILE_MAGIC);
  return isFile ? contentsOfFile(file) : contentsOfStream(file);
}
