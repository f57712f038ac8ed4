// The program that runs beside an executor. A Spark task starts it and feeds it one partition's rows. It then
// outlives the task and answers the calling program directly, because a Spark job for each round costs too much.
import type { Table } from '@kindling-ml/core';
import { buffersOf } from '@kindling-ml/core/internal';
import { joinBatches, type Batch } from '../wire/batches.ts';
import { ByteReader, readMessage } from '../wire/messages.ts';
import type { Assignment, Greeting, Lifeline } from '../wire/protocol.ts';
import { connect, listen } from '../wire/sockets.ts';
import { Sessions } from './sessions.ts';
import './stages.ts';

const { createHash, randomUUID } = process.getBuiltinModule('node:crypto');
const { Worker, isMainThread, workerData } = process.getBuiltinModule('node:worker_threads');

/** Node hashes less than 2 GiB at a time. */
const HASHED_VALUES = 2 ** 26;

function digestOf(table: Table): string {
  const hash = createHash('sha256');
  for (const column of table.columns.values()) {
    for (const values of buffersOf(column)) {
      for (let start = 0; start < values.length; start += HASHED_VALUES)
        hash.update(values.subarray(start, start + HASHED_VALUES));
    }
    if ('dictionary' in column) for (const word of column.dictionary) hash.update(`${word}\0`);
  }
  return hash.digest('hex');
}

/** A batch with no rows ends the input. */
async function readRows(input: ByteReader, { schema }: Assignment): Promise<Table> {
  const batches: Batch[] = [];
  for (let batch; (batch = await readMessage<Batch>(input)).numRows > 0;) batches.push(batch);
  return joinBatches(batches, schema);
}

/** On a thread of its own, so that a long task cannot keep the process after the caller has gone. */
async function holdLifeline({ driver, secret, token }: Assignment & Lifeline): Promise<void> {
  try {
    const link = await connect(driver, secret);
    link.tell({ type: 'lifeline', token } satisfies Lifeline);
    await link.closed;
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

async function work(): Promise<void> {
  const input = new ByteReader(process.stdin);
  const assignment = await readMessage<Assignment>(input);
  const { driver, secret, source, slot } = assignment;
  const table = await readRows(input, assignment);
  // An idle process never collects, and the batches are as large as the table.
  globalThis.gc?.();
  const sessions = new Sessions(table, secret);
  const link = await connect(driver, secret, sessions.obey);
  // Other workers reach this one where the driver does, and nowhere else.
  const host = link.socket.localAddress as string;
  const { port } = await listen({ host, port: 0 }, secret, sessions.obey);
  const token = randomUUID();
  new Worker(process.argv[1], { workerData: { ...assignment, token } });
  const { numRows } = table;
  const address = { host, port };
  const greeting: Greeting = {
    type: 'greeting',
    token,
    source,
    slot,
    numRows,
    digest: digestOf(table),
    address,
  };
  const { isWanted } = await link.ask<{ isWanted: boolean }>(greeting);
  process.stdout.write('ready\n');
  if (isWanted) await link.closed;
}

/** Python reads one line of output: `ready`, or what went wrong. */
export async function main(): Promise<void> {
  if (!isMainThread) return holdLifeline(workerData);
  await work().catch((error: Error) => process.stdout.write(`${error.message}\n`));
  process.exit();
}
