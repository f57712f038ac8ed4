import { KindlingError, type InputField } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import { textLiteral } from './literals.ts';
import { lazy, type Program } from './program.ts';

/** What a stage wants of a column. A `block` is a number or a vector, and a `label` is anything but a list. */
export type Use = 'number' | 'time' | 'label' | 'text' | 'words' | 'vector' | 'block';

/** A cell, as the module's code has it. */
export interface Value {
  readonly code: string;
  /** `list` is a plain array of numbers, and `vector` the runtime's `Vector`. */
  readonly kind: 'number' | 'label' | 'text' | 'words' | 'list' | 'vector';
  /** A vector's length, where it is known before the module runs. */
  readonly size?: number;
  /** The inputs whose missing cells leave this one missing. */
  readonly gaps?: readonly InputColumn[];
  /** Its type as an output, where that is narrower than its kind. */
  readonly type?: string;
}

export interface Column {
  readonly name: string;
  /** The words that its indices stand for. */
  readonly categories?: readonly string[];
  /** Writes the code that computes it, once. */
  value(use: Use): Value;
}

const KINDS: Readonly<Record<Use, readonly Value['kind'][]>> = {
  number: ['number'],
  time: [],
  label: ['number', 'label', 'text'],
  text: ['text'],
  words: ['words'],
  vector: ['number', 'list', 'vector'],
  block: ['number', 'list', 'vector'],
};

/** A column of the row that `predict` takes. Its type is that of training, or else follows from its first use. */
export class InputColumn implements Column {
  readonly name: string;
  readonly field: InputField | undefined;
  /** Undefined if no output depends on it. */
  firstUse: Use | undefined;
  /** Whether some stage refuses a missing cell, or a missing entry of a vector. */
  refusesCell: boolean = false;
  refusesEntry: boolean = false;
  /** Its length as a vector, if a stage demands one. */
  size: number | undefined;
  readonly #program: Program;
  readonly #variables: Map<string, string> = new Map();

  constructor(program: Program, name: string, field: InputField | undefined) {
    this.#program = program;
    this.name = name;
    this.field = field;
    this.size = field?.size;
  }

  value(use: Use): Value {
    this.firstUse ??= use;
    const type = this.field?.type;
    const gaps = [this];
    if (use === 'text') return { kind: 'text', code: this.#read('readText'), gaps };
    if (use === 'words') return { kind: 'words', code: this.#read('readWords') };
    if (use === 'label') {
      const code =
        type === 'date' ? this.#program.call('dateLabel', this.#read('readTime')) : this.#read('readLabel');
      return { kind: 'label', code, gaps };
    }
    if (use === 'time' || type === 'date') return { kind: 'number', code: this.#read('readTime'), gaps };
    if (use === 'number' || type === 'number' || type === 'boolean')
      return { kind: 'number', code: this.#read('readNumber'), gaps };
    return { kind: 'vector', code: this.#read('readVector'), size: this.field?.size, gaps };
  }

  #read(reader: `read${'Text' | 'Words' | 'Time' | 'Label' | 'Number' | 'Vector'}`): string {
    const [program, name, size] = [this.#program, textLiteral(this.name), this.field?.size];
    let variable = this.#variables.get(reader);
    if (variable === undefined) {
      const cell = program.call(reader, 'row', name);
      const isSized = reader === 'readVector' && size !== undefined;
      variable = program.local(this.name, isSized ? program.call('checkLength', cell, size, name) : cell);
      this.#variables.set(reader, variable);
    }
    return variable;
  }
}

/** A column that a stage adds, held in a variable of its own. */
export function computedColumn(
  program: Program,
  name: string,
  compute: () => Value,
): Column & { readonly output: () => Value } {
  const output = lazy(() => {
    const value = compute();
    return /^\$[\w$]*$/.test(value.code) ? value : { ...value, code: program.local(name, value.code) };
  });
  const value = (use: Use): Value => {
    if (KINDS[use].includes(output().kind)) return output();
    throw new KindlingError(
      'COLUMN_TYPE',
      `The model cannot be exported: one stage makes column ${quote(name)} as ${output().kind}, and another reads it as ${use}.`,
    );
  };
  return { name, output, value };
}

/** Records that a stage refuses a missing value here, so that the inputs behind it are not nullable. */
export function refuseGaps(value: Value): Value {
  for (const input of value.gaps ?? []) input.refusesCell = input.refusesEntry = true;
  return { ...value, gaps: [] };
}

/** A number or a list as a `Vector`. */
export function asVector(program: Program, value: Value): Value {
  if (value.kind === 'vector') return value;
  const isNumber = value.kind === 'number';
  const code = program.call('denseVector', isNumber ? `[${value.code}]` : value.code);
  return { kind: 'vector', code, size: isNumber ? 1 : value.size, gaps: value.gaps };
}

/** A column as a vector of the length that it had in training. */
export function fittedVector(program: Program, column: Column, size: number): Value {
  const vector = asVector(program, column.value('vector'));
  if (column instanceof InputColumn) column.size ??= size;
  if (vector.size === size) return vector;
  return { ...vector, size, code: program.call('checkLength', vector.code, size, textLiteral(column.name)) };
}
