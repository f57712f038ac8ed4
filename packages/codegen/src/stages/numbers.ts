// The stages that fill, join and scale numbers.
import type { Transformer } from '@kindling-ml/core';
import type {
  IDFModel,
  ImputerModel,
  MinMaxScalerModel,
  StandardScalerModel,
  VectorAssembler,
} from '@kindling-ml/features';
import { InputColumn, asVector, fittedVector, refuseGaps, type Value } from '../columns.ts';
import { listLiteral, numberLiteral } from '../literals.ts';
import type { Program } from '../program.ts';
import type { Scope } from '../scope.ts';

export function exportImputer(model: ImputerModel, scope: Scope): void {
  const { missingValue, indicatorCols, strategy } = model.params;
  model.inputColumns.forEach((name, i) => {
    const column = scope.column(name);
    const choose = (ifGap: number, otherwise?: string): Value => {
      const { code } = column.value('number');
      const isGap = `Number.isNaN(${code})${Number.isNaN(missingValue) ? '' : ` || Number(${code}) === ${missingValue}`}`;
      return { kind: 'number', code: `${isGap} ? ${numberLiteral(ifGap)} : ${otherwise ?? code}` };
    };
    const categories = strategy === 'mean' ? undefined : column.categories;
    scope.define(model, model.outputColumns[i], () => choose(model.surrogates[i]), categories);
    scope.define(model, indicatorCols?.[i], () => choose(1, '0'));
  });
}

/** Numbers and vectors side by side. */
export function assembled(program: Program, blocks: readonly Value[]): Value {
  const sizes = blocks.map(({ kind, size }) => (kind === 'number' ? 1 : (size ?? NaN)));
  const size = sizes.reduce((sum, width) => sum + width, 0);
  const parts = blocks.map((block) => (block.kind === 'list' ? asVector(program, block) : block).code);
  return {
    kind: 'vector',
    code: program.call('assemble', listLiteral(parts)),
    size: Number.isNaN(size) ? undefined : size,
    gaps: blocks.flatMap(({ gaps = [] }) => gaps),
  };
}

export function exportAssembler(stage: VectorAssembler, scope: Scope): void {
  const columns = stage.inputColumns.map((name) => scope.column(name));
  scope.define(stage, stage.outputColumns[0], () => {
    const blocks = columns.map((column) => {
      const block = column.value('block');
      if (stage.params.handleInvalid === 'keep') return block;
      // A missing cell is refused, but a missing entry of a vector passes.
      if (column instanceof InputColumn) column.refusesCell = true;
      return block.kind === 'number' ? refuseGaps(block) : block;
    });
    return assembled(scope.program, blocks);
  });
}

/** Feature j becomes `(value - centre[j]) * scale[j] + shift[j]`. */
function defineScaling(
  stage: Transformer,
  scope: Scope,
  ...lists: [scale: Float64Array, ...centreAndShift: Float64Array[]]
): void {
  const { program } = scope;
  const column = scope.column(stage.inputColumns[0]);
  scope.define(stage, stage.outputColumns[0], () => {
    const vector = fittedVector(program, column, lists[0].length);
    const scaling = program.constant(
      `${column.name} scaling`,
      program.call('scalingOf', ...lists.map((list) => program.list(list))),
    );
    return { ...vector, code: program.call('rescale', vector.code, scaling) };
  });
}

/** A constant feature gets the scale 0. */
function ratio(wanted: number, spread: number): number {
  return Number.isFinite(wanted / spread) ? wanted / spread : 0;
}

export function exportStandardScaler(model: StandardScalerModel, scope: Scope): void {
  const { withMean, withStd } = model.params;
  const scale = model.std.values.map((std) => (withStd ? ratio(1, std) : 1));
  defineScaling(model, scope, scale, ...(withMean ? [model.mean.values] : []));
}

export function exportMinMaxScaler(model: MinMaxScalerModel, scope: Scope): void {
  const { min, max } = model.params;
  const least = model.originalMin.values;
  const scale = model.originalMax.values.map((most, j) => ratio(max - min, most - least[j]));
  defineScaling(
    model,
    scope,
    scale,
    least,
    scale.map((factor) => (factor === 0 ? min / 2 + max / 2 : min)),
  );
}

export function exportIdf(model: IDFModel, scope: Scope): void {
  defineScaling(model, scope, model.idf.values);
}
