import type { ColumnMetadata } from '@kindling-ml/core';

/** The last category of a column indexed with handleInvalid "keep". */
export const UNKNOWN_CATEGORY = '__unknown';

/** The name by which a user knows a column of single values: that of the column that it was made from. */
export function sourceName(name: string, metadata: ColumnMetadata | undefined): string {
  return metadata?.featureNames?.[0] ?? name;
}

/** What a formula asked of the fit, which every later stage must hand on. */
export function formulaMetadata({ offsetCol, intercept }: ColumnMetadata = {}): ColumnMetadata {
  return { ...(offsetCol !== undefined && { offsetCol }), ...(intercept === false && { intercept }) };
}

/**
 * Derives an output's metadata from an input's, again only when that is another object. Row after row then
 * gets the same object, on which the next stage's cache is keyed in turn.
 */
export function cachedMetadata(
  derive: (input: ColumnMetadata) => ColumnMetadata,
): (input: ColumnMetadata | undefined) => ColumnMetadata {
  let lastInput: ColumnMetadata | undefined;
  let lastOutput: ColumnMetadata | undefined;
  return (input) => {
    if (!lastOutput || input !== lastInput) [lastOutput, lastInput] = [derive(input ?? {}), input];
    return lastOutput;
  };
}
