import { numbersOf, vectorsOf, type Exchange, type SparseColumn, type Task } from '@kindling-ml/core';
import type { Setup } from '../fitting/passes.ts';
import { selectColumns } from '../fitting/used-columns.ts';
import { RowAscent, type Climbed, type Piece } from './row-ascent.ts';

const ASCENT = 'ascent';

/** A parcel's memory is handed over, unless it is shared. */
function sendable<Values extends Float64Array | Int32Array>(values: Values): Values {
  return (values.buffer instanceof ArrayBuffer ? values.slice() : values) as Values;
}

/** Gives the first partition a copy of all the rows, to minimise their hinge loss with this penalty. */
export const gatherRows: Exchange<Float64Array, Piece | undefined, null> = {
  name: 'gatherRows',
  send(partition, _, count) {
    const { featuresCol, labelCol, weightCol, meanWeight, usedColumns } = partition.state.get(
      'setup',
    ) as Setup;
    const all = vectorsOf(partition, featuresCol);
    const used = usedColumns ? selectColumns(all as SparseColumn, usedColumns) : all;
    const lists = used.layout === 'sparse' && {
      offsets: sendable(used.offsets),
      indices: sendable(used.indices),
    };
    const piece = {
      features: { ...used, ...lists, values: sendable(used.values), metadata: undefined },
      labels: sendable(numbersOf(partition, labelCol)),
      weights: weightCol ? numbersOf(partition, weightCol).map((weight) => weight / meanWeight) : undefined,
    };
    return Array.from({ length: count }, (_, index) => (index === 0 ? piece : undefined));
  },
  receive({ index, state }, pieces, l2) {
    if (index === 0)
      state.set(ASCENT, new RowAscent(pieces as Piece[], (state.get('setup') as Setup).scaling, l2));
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
