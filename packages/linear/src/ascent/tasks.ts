import type { Exchange, Task } from '@kindling-ml/core';
import { fittedColumns, setupOf } from '../fitting/passes.ts';
import { RowAscent, type Climbed, type DualObjective, type Piece } from './row-ascent.ts';

const ASCENT = 'ascent';

/** A parcel's memory is handed over, unless it is shared. */
function sendable<Values extends Float64Array | Int32Array>(values: Values): Values {
  return (values.buffer instanceof ArrayBuffer ? values.slice() : values) as Values;
}

/** Gives the first partition a copy of all the rows, to minimise this objective on. */
export const gatherRows: Exchange<DualObjective, Piece | undefined, null> = {
  name: 'gatherRows',
  send(partition, _, count) {
    const { features, labels, relativeWeights } = fittedColumns(partition, setupOf(partition));
    const lists = features.layout === 'sparse' && {
      offsets: sendable(features.offsets),
      indices: sendable(features.indices),
    };
    const piece = {
      features: { ...features, ...lists, values: sendable(features.values), metadata: undefined },
      labels: sendable(labels),
      weights: relativeWeights,
    };
    return Array.from({ length: count }, (_, index) => (index === 0 ? piece : undefined));
  },
  receive(partition, pieces, objective) {
    if (partition.index === 0)
      partition.state.set(ASCENT, new RowAscent(pieces as Piece[], setupOf(partition).scaling, objective));
    return null;
  },
  merge: () => null,
};

/** Its input is the tolerance. */
export const climb: Task<number, Climbed | undefined> = {
  name: 'climb',
  run: ({ state }, tol) => (state.get(ASCENT) as RowAscent | undefined)?.climb(tol),
  merge: (a) => a,
};

export const dropRows: Task<null, null> = {
  name: 'dropRows',
  run: ({ state }) => (state.delete(ASCENT), null),
  merge: () => null,
};
