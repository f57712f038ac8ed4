// The stages that index labels and encode their indices.
import { KindlingError } from '@kindling-ml/core';
import { quote } from '@kindling-ml/core/internal';
import type {
  IndexToString,
  OneHotEncoderModel,
  StringIndexerModel,
  VectorIndexerModel,
} from '@kindling-ml/features';
import { fittedVector, refuseGaps, type Column, type Value } from '../columns.ts';
import { listLiteral, textLiteral } from '../literals.ts';
import type { Program } from '../program.ts';
import type { Scope } from '../scope.ts';
import { unionOf } from '../signature.ts';

/** The library's name for the index that handleInvalid "keep" adds. */
const UNKNOWN_CATEGORY = '__unknown';

function spelledValue(label: string): number | boolean | undefined {
  if (/^(true|false)$/i.test(label)) return label.toLowerCase() === 'true';
  return /^\s*$|^\s*0[box]/i.test(label) || Number.isNaN(Number(label)) ? undefined : Number(label);
}

/** The numbers and booleans that are no label's own text but that just one label spells, as "1.0" spells 1. */
function spelledEntries(labels: readonly string[]): string[] {
  const own = new Set(labels);
  const spellers = new Map<number | boolean, number>();
  labels.forEach((label, index) => {
    const value = spelledValue(label);
    if (value !== undefined && !own.has(String(value))) spellers.set(value, spellers.has(value) ? -1 : index);
  });
  return [...spellers].flatMap(([value, index]) => (index < 0 ? [] : [`[${value}, ${index}]`]));
}

/** A cell's position among `labels`. A row that the library would skip cannot be scored, and is refused. */
export function indexedLabel(
  program: Program,
  column: Column,
  labels: readonly string[],
  handleInvalid: string,
): Value {
  const label = column.value('label');
  const spelled = spelledEntries(labels);
  const lists = [labels.map(textLiteral), ...(spelled.length > 0 ? [spelled] : [])].map(listLiteral);
  const levels = program.constant(`${column.name} levels`, program.call('levelsOf', ...lists));
  if (handleInvalid === 'keep')
    return { kind: 'number', code: program.call('levelIndex', label.code, levels) };
  return {
    kind: 'number',
    code: program.call('knownLevelIndex', refuseGaps(label).code, levels, textLiteral(column.name)),
  };
}

export function exportStringIndexer(model: StringIndexerModel, scope: Scope): void {
  const { handleInvalid } = model.params;
  model.labelsArray.forEach((labels, i) => {
    const column = scope.column(model.inputColumns[i]);
    const categories = handleInvalid === 'keep' ? [...labels, UNKNOWN_CATEGORY] : labels;
    scope.define(
      model,
      model.outputColumns[i],
      () => indexedLabel(scope.program, column, labels, handleInvalid),
      categories,
    );
  });
}

export function exportIndexToString(stage: IndexToString, scope: Scope): void {
  const { program } = scope;
  const column = scope.column(stage.inputColumns[0]);
  scope.define(stage, stage.outputColumns[0], () => {
    const labels = (stage.params.labels?.length ? stage.params.labels : column.categories)?.map(textLiteral);
    if (!labels)
      throw new KindlingError(
        'INVALID_PARAM',
        `IndexToString: column ${quote(column.name)} does not say what its indices stand for. Set labels.`,
      );
    const { code, gaps = [] } = column.value('number');
    const list = program.constant('labels', listLiteral(labels) + program.typed(' as const'));
    const label = program.call('labelAt', code, list, textLiteral(column.name));
    const type = unionOf(labels, 'string');
    if (gaps.length === 0) return { kind: 'text', type, code: label };
    return { kind: 'text', type: `${type} | null`, code: `Number.isNaN(${code}) ? null : ${label}`, gaps };
  });
}

export function exportOneHot(model: OneHotEncoderModel, scope: Scope): void {
  const { program } = scope;
  const isKept = model.params.handleInvalid === 'keep';
  model.categorySizes.forEach((count, i) => {
    const column = scope.column(model.inputColumns[i]);
    const size = count + Number(isKept) - Number(model.params.dropLast);
    scope.define(model, model.outputColumns[i], () => {
      const value = column.value('number');
      const index = isKept
        ? `${program.call('isIndex', value.code, count)} ? ${value.code} : ${count}`
        : program.call('checkIndex', refuseGaps(value).code, count, textLiteral(column.name));
      return { kind: 'vector', size, code: program.call('oneHot', index, size) };
    });
  });
}

export function exportVectorIndexer(model: VectorIndexerModel, scope: Scope): void {
  const { program } = scope;
  const column = scope.column(model.inputColumns[0]);
  const isKept = model.params.handleInvalid === 'keep';
  scope.define(model, model.outputColumns[0], () => {
    const vector = fittedVector(program, column, model.numFeatures);
    const entries = Array.from(
      model.categoryMaps,
      ([feature, map]) => `[${feature}, ${program.list(map.keys())}]`,
    );
    const categories = program.constant(
      `${column.name} categories`,
      program.call('categoriesOf', listLiteral(entries)),
    );
    return {
      ...vector,
      code: program.call(
        'indexCategories',
        vector.code,
        categories,
        String(isKept),
        textLiteral(column.name),
      ),
      // A kept gap in a categorical feature becomes an index, so a later refusal says nothing of the inputs.
      gaps: isKept && entries.length > 0 ? [] : vector.gaps,
    };
  });
}
