import type { FileHandle } from 'node:fs/promises';
import { accessError } from '../errors.ts';
import { fileSystem } from './paths.ts';

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const MOST_BYTES_PER_WRITE = 2 ** 26;
const drafts = new Set<string>();

function removeDrafts(): void {
  for (const draft of drafts) fileSystem().rmSync(draft, { force: true });
}

function listen(): void {
  stopListening();
  if (drafts.size === 0) return;
  process.on('exit', removeDrafts);
  for (const signal of SIGNALS) process.prependListener(signal, onSignal);
}

function stopListening(): void {
  process.off('exit', removeDrafts);
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

/** Listening must not change what a signal does: it still ends the process, unless the program handles it. */
function onSignal(signal: NodeJS.Signals): void {
  process.off(signal, onSignal);
  if (process.listenerCount(signal) > 0) return void setImmediate(listen);
  removeDrafts();
  process.kill(process.pid, signal);
}

/** Runs the system's steps so that their errors name the path, while those of `chunks` pass as they are. */
type Guard = <Result>(step: Promise<Result>) => Promise<Result>;

async function fill(file: FileHandle, chunks: Chunks, guard: Guard): Promise<void> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;)
      at += (await guard(file.write(chunk, at, Math.min(chunk.length - at, MOST_BYTES_PER_WRITE))))
        .bytesWritten;
  }
}

/**
 * Writes a draft beside the path, and renames it once it is whole and on the disk. A failure, an exit or a
 * signal removes the draft, and leaves any earlier file as it was.
 */
export async function writeFileAtomically(path: string, chunks: Chunks): Promise<void> {
  const { promises: fs, constants, closeSync, openSync } = fileSystem();
  const guard: Guard = (step) =>
    step.catch((cause: unknown) => Promise.reject(accessError('write', path, cause)));
  const existing = await fs.stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) {
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    const device = await guard(fs.open(path, 'w'));
    return fill(device, chunks, guard).finally(() => device.close());
  }
  if (existing) await guard(fs.access(path, constants.W_OK));
  const target = existing ? await guard(fs.realpath(path)) : path;
  const { dirname, resolve } = process.getBuiltinModule('node:path');
  const draft = resolve(dirname(target), `.kindling-${crypto.randomUUID()}.tmp`);
  if (drafts.add(draft).size === 1) listen();
  try {
    // Made in this turn, so that no signal is handled between its creation and our knowing of it.
    await guard((async () => closeSync(openSync(draft, 'wx', existing ? 0o600 : 0o666)))());
    const file = await guard(fs.open(draft, 'r+'));
    try {
      await fill(file, chunks, guard);
      // Some file systems have no modes.
      if (existing) await file.chmod(existing.mode).catch(() => undefined);
      await guard(file.sync());
    } finally {
      await guard(file.close());
    }
    await guard(fs.rename(draft, target));
  } catch (error) {
    await fs.rm(draft, { force: true }).catch(() => undefined);
    throw error;
  } finally {
    drafts.delete(draft);
    if (drafts.size === 0) stopListening();
  }
}
