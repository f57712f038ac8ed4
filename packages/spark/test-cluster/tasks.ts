import type { Exchange, Task } from '@kindling-ml/core';

/** The processes of a partition: its worker, and the JVM of its executor. */
export const whereabouts: Task<undefined, { worker: number; executor: number }[]> = {
  name: 'whereabouts',
  run() {
    const { execFileSync } = process.getBuiltinModule('node:child_process');
    const ps = (field: string, pid: number) =>
      String(execFileSync('ps', ['-o', `${field}=`, '-p', `${pid}`])).trim();
    let executor = process.pid;
    while (executor > 1 && !ps('comm', executor).endsWith('java')) executor = Number(ps('ppid', executor));
    return [{ worker: process.pid, executor }];
  },
  merge: (a, b) => [...a, ...b],
};

export const positions: Task<undefined, number[][]> = {
  name: 'positions',
  run: ({ index, firstRow, numRows }) => [[index, firstRow, numRows]],
  merge: (a, b) => [...a, ...b],
};

export const greetings: Exchange<undefined, string, string[]> = {
  name: 'greetings',
  send: ({ index }, _, count) => Array.from({ length: count }, (_, to) => `${index}>${to}`),
  receive: (_, parcels) => parcels,
  merge: (a, b) => [...a, ...b],
};

export const spin: Task<undefined, void> = {
  name: 'spin',
  run() {
    for (;;);
  },
  merge: () => undefined,
};

export const crash: Task<undefined, void> = {
  name: 'crash',
  run: () => process.exit(1),
  merge: () => undefined,
};

/** Has the second worker end as soon as anyone connects to it, as a task that fetches its rows does. */
export const dieWhenCalled: Task<undefined, void> = {
  name: 'dieWhenCalled',
  run({ index }) {
    if (index === 1)
      process
        .getBuiltinModule('node:diagnostics_channel')
        .subscribe('net.server.socket', () => process.exit(1));
  },
  merge: () => undefined,
};
