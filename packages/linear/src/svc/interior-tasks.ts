import { addInto, partitionState, type Task } from '@kindling-ml/core';
import type { Block, PassRequest, PassSums } from '@kindling-ml/optim/design';
import { rowsOf } from '../fitting/passes.ts';
import { InteriorRows, type RowTotals } from './interior-rows.ts';

export type InteriorSums = PassSums & RowTotals;

/** A pass in which `visit` shows each block to the partition's {@link InteriorRows}. */
function interiorTask<Request extends PassRequest>(
  name: string,
  visit: (rows: InteriorRows, block: Block, request: Request, totals: RowTotals) => void,
): Task<Request, InteriorSums> {
  return {
    name,
    run(partition, request) {
      const { design, targets } = rowsOf(partition);
      const rows = partitionState(partition, 'interior', () => new InteriorRows(targets));
      const totals = { hinge: 0, slack: 0, products: 0, steepest: 0 };
      return { ...design.pass(request, (block) => visit(rows, block, request, totals)), ...totals };
    },
    merge: (a, b) => ({
      gradient: addInto(a.gradient, b.gradient),
      gram: addInto(a.gram, b.gram),
      hinge: a.hinge + b.hinge,
      slack: a.slack + b.slack,
      products: a.products + b.products,
      steepest: Math.max(a.steepest, b.steepest),
    }),
  };
}

export const advanceRows: Task<PassRequest & { readonly share: number }, InteriorSums> = interiorTask(
  'advanceRows',
  (rows, block, { share }, totals) => rows.advance(block, share, totals),
);

export const predictRows: Task<PassRequest, InteriorSums> = interiorTask(
  'predictRows',
  (rows, block, _, totals) => rows.predict(block, totals),
);

export const correctRows: Task<PassRequest & { readonly aim: number }, InteriorSums> = interiorTask(
  'correctRows',
  (rows, block, { aim }, totals) => rows.correct(block, aim, totals),
);
