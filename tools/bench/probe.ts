// A worker that reads memory, or does arithmetic, as fast as one core can. It answers with how much it did.
import { parentPort, workerData } from 'node:worker_threads';

const memory = Buffer.alloc(2 ** 28, 1);
const env = { memory: new WebAssembly.Memory({ initial: 1 }) };
const { exports } = new WebAssembly.Instance(new WebAssembly.Module(workerData), { env });
const multiplyAdd = exports.multiplyAdd as (rounds: number, seed: number) => number;

parentPort?.on('message', (kind: 'bytes' | 'operations') => {
  // Looking for a byte that is not there reads everything, on the widest vectors that the C library has.
  if (kind === 'bytes') return parentPort?.postMessage(memory.includes(0) ? NaN : memory.length);
  for (let call = 0; call < 100; call++) multiplyAdd(1e5, 0.5);
  parentPort?.postMessage(100 * 12 * 1e5);
});
