import { inline } from '@kindling-ml/compute';
import { modelFromJSON } from '@kindling-ml/core';
import { schemaOf, sliceRows } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';

/** A dataset as a cluster holds it: no table here, stages sent as JSON, and each applied to pieces of the rows. */
export function remoteRows(frame) {
  return {
    frame,
    schema: schemaOf(frame.table),
    engine: {
      name: 'remote',
      async open(data, request) {
        return Object.assign(await inline({ partitions: 5 }).open(data.frame, request), { remote: true });
      },
    },
    apply(stage) {
      const sent = modelFromJSON(JSON.stringify(stage));
      const cut = Math.floor(frame.numRows / 3);
      const pieces = [sliceRows(frame.table, 0, cut), sliceRows(frame.table, cut, frame.numRows)];
      return remoteRows(
        DataFrame.fromRows(pieces.flatMap((piece) => new DataFrame(sent.transformTable(piece)).toRows())),
      );
    },
  };
}
