import { RFormula } from '@kindling-ml/features';
import type { DataFrame } from '@kindling-ml/frame';
import { ColumnNames } from './column-names.ts';
import { refuseOption, type AutoOptions } from './options.ts';

/** Params that name a column for the trainer, which is then no feature. */
export const INPUT_COLUMN_PARAMS: readonly string[] = [
  'weightCol',
  'censorCol',
  'offsetCol',
  'validationIndicatorCol',
];

export interface WiredFormula {
  readonly stage: RFormula;
  readonly response: string;
  /** Every column that it reads. */
  readonly columns: readonly string[];
}

/** The formula with R's coding, outputs that clash with no column, and weights and the like kept out of its ".". */
export async function wireFormula(
  data: DataFrame,
  text: string,
  { weight, params = {}, engine, signal }: AutoOptions,
): Promise<WiredFormula> {
  const written = new RFormula({ formula: text, coding: 'R' });
  const response =
    written.response ?? refuseOption('The formula needs the column to learn on the left of "~".');
  const names = new ColumnNames(data.columns);
  const clashes = (['featuresCol', 'labelCol', 'offsetCol', 'censorCol'] as const)
    .map((name) => [name, names.free(written.params[name])] as const)
    .filter(([name, column]) => column !== written.params[name]);
  const renamed = written.copy(Object.fromEntries(clashes));
  const { inputColumns } = await renamed
    .copy({ handleInvalid: 'skip' })
    .fit(data, { engine, signal, onWarning: () => undefined });
  const special = [weight, ...INPUT_COLUMN_PARAMS.map((name) => params[name])];
  const unwanted = inputColumns.filter((name) => special.includes(name) && !text.includes(name));
  return {
    stage: renamed.copy({ formula: text + unwanted.map((name) => ` - \`${name}\``).join('') }),
    response,
    columns: inputColumns.filter((name) => !unwanted.includes(name)),
  };
}
