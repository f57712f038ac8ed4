import { REAL_LABELS, checkedLabels, numbersOf, partitionState } from '@kindling-ml/core';

const concatenate = (a, b) => [...a, ...b];

export const rows = {
  name: 'rows',
  run: (partition) => Array.from(numbersOf(partition, 'x'), (x, row) => [partition.firstRow + row, x]),
  merge: concatenate,
};

export const visits = {
  name: 'visits',
  run: (partition) => [++partitionState(partition, 'visits', () => ({ count: 0 })).count],
  merge: concatenate,
};

export const check = {
  name: 'check',
  run: (partition) => checkedLabels(partition, 'x', REAL_LABELS).length,
  merge: (a, b) => a + b,
};

export const byRemainder = {
  name: 'byRemainder',
  send: (partition, _, count) =>
    Array.from({ length: count }, (_, to) => numbersOf(partition, 'x').filter((x) => x % count === to)),
  receive: (_, parcels) => [parcels.flatMap((parcel) => [...parcel])],
  merge: concatenate,
};

export const broadcast = {
  name: 'broadcast',
  send: (partition, _, count) => Array(count).fill(numbersOf(partition, 'x').slice()),
  receive: (_, parcels) => [parcels.reduce((sum, parcel) => sum + parcel.length, 0)],
  merge: concatenate,
};

export const exit = {
  name: 'exit',
  run: (partition) => (partition.index === 1 ? process.exit(3) : 0),
  merge: () => 0,
};

export const fault = { name: 'fault', run: () => JSON.parse('{'), merge: () => 0 };

export const spin = {
  name: 'spin',
  run() {
    for (;;);
  },
  merge: () => 0,
};
