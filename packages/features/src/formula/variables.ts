import {
  numbersOf,
  restoreFeatureSpace,
  type FeatureSpace,
  type SavedState,
  type Table,
} from '@kindling-ml/core';
import { allocate } from '@kindling-ml/core/internal';
import { invalidCell } from '../columns/invalid-rows.ts';
import { restoreLabels } from '../string-indexer/label-index.ts';
import { nameOf, type Variable } from './syntax.ts';

/** What a fit learns of one variable. */
export type VariableShape =
  | { readonly kind: 'number' | 'boolean' }
  | { readonly kind: 'factor'; readonly levels: readonly string[] }
  | ({ readonly kind: 'vector' } & FeatureSpace);

export function restoreShape(saved: SavedState): VariableShape {
  const kind = saved.string('kind', ['number', 'boolean', 'factor', 'vector']);
  if (kind === 'factor') return { kind, levels: restoreLabels(saved, 'levels') };
  return kind === 'vector' ? { kind, ...restoreFeatureSpace(saved) } : { kind };
}

/** The values of a numeric variable. NaN marks a missing one, and nothing else. */
export function numericValues(table: Table, variable: Variable): Float64Array {
  const { column, apply } = variable;
  const values = numbersOf(table, column);
  if (apply !== 'log' && apply !== 'sqrt') return values;
  const applied = allocate(Float64Array, values.length);
  for (let row = 0; row < values.length; row++) {
    applied[row] = apply === 'log' ? Math.log(values[row]) : Math.sqrt(values[row]);
    if (Number.isFinite(applied[row]) || Number.isNaN(values[row])) continue;
    const advice = `${nameOf(variable)} is not a finite number there: correct the row, or filter it out.`;
    throw invalidCell(table, column, row, values[row], advice);
  }
  return applied;
}
