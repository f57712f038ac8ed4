import type { Term } from './expand.ts';

/** One variable of a term. */
export interface CodedVariable {
  readonly position: number;
  /** For a factor: the level that gets no column, if any. */
  readonly baseline?: 'first' | 'last';
}

/** The variables whose columns a term multiplies, the one that varies fastest last. */
export type CodedTerm = readonly CodedVariable[];

/** Decides the order of a design's terms and columns, and which levels are left out. */
export type Coding = (
  terms: readonly Term[],
  isFactor: (position: number) => boolean,
  hasIntercept: boolean,
) => CodedTerm[];

/** Terms stay as written. A factor by itself drops its last level, but for the first such in a model without an intercept. */
export const sparkCoding: Coding = (terms, isFactor, hasIntercept) => {
  const whole = hasIntercept ? undefined : terms.find((term) => term.length === 1 && isFactor(term[0]));
  return terms.map((term) =>
    term.map((position) =>
      term.length === 1 && term !== whole && isFactor(position)
        ? { position, baseline: 'last' }
        : { position },
    ),
  );
};

/**
 * R's `model.matrix` with treatment contrasts. Terms go by degree. A factor drops its first level when the rest
 * of its term lies within an earlier term (Chambers and Hastie, Statistical Models in S, section 2.4.1); in a
 * model without an intercept, the first factor keeps them all.
 */
export const rCoding: Coding = (terms, isFactor, hasIntercept) => {
  const earlierTerms = new Map<number, Term[]>();
  const isSpanned = (rest: Term): boolean =>
    rest.length === 0 ||
    (earlierTerms.get(rest[0]) ?? []).some((earlier) => rest.every((position) => earlier.includes(position)));
  let needsWholeFactor = !hasIntercept;
  return terms
    .toSorted((a, b) => a.length - b.length)
    .map((term) => {
      const coded = term
        .toSorted((a, b) => a - b)
        .map((position): CodedVariable => {
          if (!isFactor(position)) return { position };
          const isWhole = needsWholeFactor || !isSpanned(term.filter((other) => other !== position));
          needsWholeFactor = false;
          return isWhole ? { position } : { position, baseline: 'first' };
        });
      for (const position of term) {
        if (!earlierTerms.get(position)?.push(term)) earlierTerms.set(position, [term]);
      }
      return coded.reverse();
    });
};
