import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';

/** A stage that makes one column from each that it reads. */
interface ColumnStage {
  readonly algorithm: string;
  readonly params: {
    readonly inputCol?: string;
    readonly outputCol?: string;
    readonly inputCols?: readonly string[];
    readonly outputCols?: readonly string[];
  };
}

/** The columns that a stage reads, and at the same positions those that it adds. */
export interface ColumnPairs {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
}

/** A stage's columns, from `inputCol` and `outputCol` or from `inputCols` and `outputCols`. */
export function columnPairs({ algorithm, params }: ColumnStage): ColumnPairs {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_PARAM', `${algorithm}: ${fault}`);
  };
  const { inputCol, outputCol, inputCols, outputCols } = params;
  const forms = `inputCol and outputCol${'inputCols' in params ? ', or inputCols and outputCols' : ''}`;
  if ((inputCol ?? outputCol) !== undefined && (inputCols ?? outputCols))
    refuse(`set either ${forms}, but not a mixture.`);
  const inputs = inputCols ?? (inputCol === undefined ? [] : [inputCol]);
  const outputs = outputCols ?? (outputCol === undefined ? [] : [outputCol]);
  if (inputs.length === 0 || outputs.length === 0) refuse(`set ${forms}.`);
  if (inputs.length !== outputs.length)
    refuse(`inputCols has ${inputs.length} names, but outputCols has ${outputs.length}. Give one for each.`);
  if (inputs.includes('') || outputs.includes('')) refuse('a column name must not be empty.');
  const taken = new Set(inputs);
  for (const name of outputs) {
    if (taken.has(name)) refuse(`the name ${quote(name)} is used twice. Give each output a new name.`);
    taken.add(name);
  }
  return { inputs: Object.freeze(inputs), outputs: Object.freeze(outputs) };
}
