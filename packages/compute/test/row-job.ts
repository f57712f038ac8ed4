/** Adds 1 to each row that the caller's thread does, and 100 to each that a worker does. */
export const signRows = {
  name: 'signRows',
  prepare({ signatures, waitsForWorker, failsOnWorker }) {
    const isCaller = '__vitest_worker__' in globalThis;
    const awaitSignature = (signature) => {
      while (waitsForWorker && !signatures.includes(signature));
    };
    return (start, end) => {
      for (let row = start; row < end; row++) signatures[row] += isCaller ? 1 : 100;
      awaitSignature(isCaller ? 100 : 1);
      if (failsOnWorker && !isCaller) throw new Error('A bug.');
      return true;
    };
  },
};
