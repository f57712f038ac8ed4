import { KindlingError, type ParamValues } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type { rFormulaParams } from '../params.ts';
import type { Formula } from './syntax.ts';

/** A column that a formula writes. */
export interface Output {
  readonly param: 'featuresCol' | 'labelCol' | 'censorCol' | 'offsetCol';
  readonly name: string;
  /** Whether it is made from the column of the same name, as in `label ~ x`, and so takes that column's place. */
  readonly isInPlace: boolean;
}

export function outputsOf(formula: Formula, params: ParamValues<typeof rFormulaParams>): Output[] {
  const { response, event, offsets } = formula;
  const outputs: Output[] = [];
  const add = (param: Output['param'], source?: string): void => {
    const name = params[param];
    if (name === '' || outputs.some((other) => other.name === name))
      throw new KindlingError(
        'INVALID_PARAM',
        `RFormula: ${param} needs a name of its own, but is ${quote(name)}.`,
      );
    outputs.push({ param, name, isInPlace: name === source });
  };
  add('featuresCol');
  if (response !== undefined) add('labelCol', response);
  if (event !== undefined) add('censorCol', event);
  if (offsets.length > 0)
    add('offsetCol', offsets.length === 1 && !offsets[0].apply ? offsets[0].column : undefined);
  return outputs;
}

/** Refuses to write over a column, unless it is the one that the output is made from. */
export function requireFreeName({ param, name, isInPlace }: Output, exists: boolean): void {
  if (!exists || isInPlace) return;
  throw new KindlingError(
    'COLUMN_EXISTS',
    `Column ${quote(name)} already exists, and RFormula would write over it. Drop it first, or set ${param} to another name.`,
  );
}
