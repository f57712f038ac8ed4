import type { FormulaVariable, RFormulaModel } from '@kindling-ml/features';
import { asVector, fittedVector, refuseGaps, type Column, type Value } from '../columns.ts';
import { textLiteral } from '../literals.ts';
import type { Program } from '../program.ts';
import type { Scope } from '../scope.ts';
import { indexedLabel } from './categories.ts';
import { assembled } from './numbers.ts';

function product(program: Program, a: Value, b: Value): Value {
  const gaps = [...(a.gaps ?? []), ...(b.gaps ?? [])];
  if (a.kind === 'number' && b.kind === 'number')
    return { kind: 'number', code: `${a.code} * ${b.code}`, gaps };
  const [left, right] = [asVector(program, a), asVector(program, b)];
  return {
    kind: 'vector',
    size: Number(left.size) * Number(right.size),
    code: program.call('interact', left.code, right.code),
    gaps,
  };
}

/** The label and the censor flags serve only the training, and are left out. */
export function exportFormula(model: RFormulaModel, scope: Scope): void {
  const { program } = scope;
  const { handleInvalid, coding, featuresCol, offsetCol } = model.params;
  const { terms, offsets } = model;
  const used = [...terms.flat(), ...offsets];
  const columns = new Map(used.map(({ column }) => [column, scope.column(column)]));
  const columnOf = ({ column }: FormulaVariable): Column => columns.get(column) as Column;
  const values = new Map<string, Value>();

  function numberOf(variable: FormulaVariable): Value {
    const cell = columnOf(variable).value('number');
    const value = handleInvalid === 'keep' ? cell : refuseGaps(cell);
    if (!variable.apply) return value;
    return {
      ...value,
      code: program.call(
        'applyFunction',
        textLiteral(variable.apply),
        value.code,
        textLiteral(variable.column),
      ),
    };
  }

  function read(variable: FormulaVariable): Value {
    const { levels, numFeatures } = variable;
    if (numFeatures !== undefined) return fittedVector(program, columnOf(variable), numFeatures);
    const value = levels
      ? indexedLabel(program, columnOf(variable), levels, handleInvalid)
      : numberOf(variable);
    if (!levels && !variable.apply) return value;
    return {
      ...value,
      code: program.local(`${variable.column} ${levels ? 'index' : variable.apply}`, value.code),
    };
  }

  function encode(variable: FormulaVariable): Value {
    const { apply = '', column, baseline } = variable;
    const key = `${apply}(${column})`;
    const value = values.get(key) ?? read(variable);
    values.set(key, value);
    if (!variable.levels) return value;
    // In Spark's coding, what "keep" lets in is one more level. In R's it gets zeros, as the baseline does.
    const count = variable.levels.length + Number(handleInvalid === 'keep' && coding === 'spark');
    const size = Math.max(0, count - (baseline ? 1 : 0));
    return {
      kind: 'vector',
      size,
      code: program.call('oneHot', value.code + (baseline === 'first' ? ' - 1' : ''), size),
    };
  }

  scope.define(model, featuresCol, () =>
    assembled(
      program,
      terms.map((term) => term.map(encode).reduce((a, b) => product(program, a, b))),
    ),
  );
  if (offsets.length === 0) return;
  scope.define(model, offsetCol, () => {
    const parts = offsets.map(numberOf);
    return {
      kind: 'number',
      code: parts.map(({ code }) => code).join(' + '),
      gaps: parts.flatMap(({ gaps = [] }) => gaps),
    };
  });
}
