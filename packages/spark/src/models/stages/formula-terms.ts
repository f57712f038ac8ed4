import type { Model } from '@kindling-ml/core';
import { toModel, type Fields, type KindlingStage } from '../stage.ts';

/** A column, alone or inside a function. */
export interface Variable {
  readonly column: string;
  readonly apply?: string;
}

/** One variable of a term, with what the fit learned of it. */
export interface CodedVariable extends Variable {
  readonly shape: Fields;
  /** For a factor: the level that gets no column, if any. */
  readonly baseline?: 'first' | 'last';
}

/** A column's name as a formula spells it. */
export function spell(column: string): string {
  const isPlain = /^(?:[\p{L}_]|\.[\p{L}_.])[\p{L}\p{M}\p{N}._]*$/u.test(column);
  return isPlain ? column : `\`${column.replace(/[`\\]/g, '\\$&')}\``;
}

function variableOf(text: string): Variable {
  const [, apply, name = text] = /^(\w+)\s*\((.*)\)$/s.exec(text) ?? [];
  const trimmed = name.trim();
  return { apply, column: trimmed.startsWith('`') ? trimmed.slice(1, -1).replace(/\\(.)/gs, '$1') : trimmed };
}

/** What a formula's `offset(…)` terms hold. */
export function offsetsOf(formula: string): Variable[] {
  const quoted = /`(?:[^`\\]|\\.)*`/.source;
  const name = `\\s*(?:${quoted}|[^\\s()\`]+)\\s*`;
  const matches = formula.matchAll(
    new RegExp(`${quoted}|\\boffset\\s*\\((${name}(?:\\(${name}\\)\\s*)?)\\)`, 'gs'),
  );
  return [...matches].flatMap(([, inner]) => (inner ? [variableOf(inner.trim())] : []));
}

/**
 * A fitted formula's response, and its terms in the order of their columns, each with its fastest variable last.
 * They are read from the feature names of a copy whose variables have marks for levels, so that the rules of
 * each coding stay in one place.
 */
export function designOf(stage: KindlingStage): { response?: string; terms: CodedVariable[][] } {
  const shapes: Fields[] = stage.state.variables;
  const variables = shapes.map(({ name, kind }, i) =>
    kind === 'factor'
      ? { name, kind, levels: [`\0${i} first\0`, `\0${i} last\0`] }
      : { name, kind: 'vector', numFeatures: 1, featureNames: [`\0${i} \0`] },
  );
  const { response, featureNames } = toModel<Model & { response?: string; featureNames: string[] }>({
    algorithm: stage.algorithm,
    params: { ...stage.params, handleInvalid: 'error' },
    state: { ...stage.state, variables },
  });

  const levelsByTerm = new Map<string, Set<string>[]>();
  for (const featureName of featureNames) {
    const marks = featureName
      .split('\0')
      .filter((_, i) => i % 2 === 1)
      .map((mark) => mark.split(' '));
    if (stage.params.coding === 'R') marks.reverse();
    const key = marks.map(([position]) => position).join();
    const levels = levelsByTerm.get(key) ?? marks.map(() => new Set<string>());
    levelsByTerm.set(
      key,
      levels.map((seen, i) => seen.add(marks[i][1])),
    );
  }
  const terms = Array.from(levelsByTerm, ([key, levels]) =>
    key.split(',').map((position, i): CodedVariable => {
      const shape = shapes[Number(position)];
      const baseline = (['first', 'last'] as const).find(
        (level) => shape.kind === 'factor' && !levels[i].has(level),
      );
      return { ...variableOf(shape.name), shape, baseline };
    }),
  );
  return { response, terms };
}
