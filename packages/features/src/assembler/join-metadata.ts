import type { ColumnMetadata } from '@kindling-ml/core';
import { formulaMetadata, sourceName } from '../columns/metadata.ts';
import { widthOf, type Block } from './join-columns.ts';

/** Beyond this, invented names such as `words[70123]` only swell a model file. */
export const MOST_INVENTED_NAMES = 10_000;

/** Names for the entries of a vector column that has none. */
function inventedNames(name: string, size: number): string[] {
  return Array.from({ length: size }, (_, j) => `${name}[${j}]`);
}

function joinNames(names: readonly string[], blocks: readonly Block[]): string[] | undefined {
  if (blocks.some((block) => widthOf(block) > MOST_INVENTED_NAMES && !block.metadata?.featureNames))
    return undefined;
  const byBlock = blocks.map(({ type, metadata }, i) =>
    type === 'vector'
      ? (metadata?.featureNames ?? inventedNames(names[i], widthOf(blocks[i])))
      : [sourceName(names[i], metadata)],
  );
  const uses = new Map<string, number>();
  for (const name of byBlock.flat()) uses.set(name, (uses.get(name) ?? 0) + 1);
  // Two columns made from the same one are told apart by their own names.
  return byBlock.flatMap((entries, i) =>
    entries.map((entry) => {
      if (uses.get(entry) === 1) return entry;
      return blocks[i].type === 'vector' ? `${names[i]}[${entry}]` : names[i];
    }),
  );
}

/** The categories of the blocks' entries, by their position once joined; undefined if there are none. */
export function joinCategories(blocks: readonly Block[]): ColumnMetadata['featureCategories'] {
  let joined: Record<number, readonly string[]> | undefined;
  let first = 0;
  for (const block of blocks) {
    const { metadata } = block;
    const byEntry =
      block.type === 'vector'
        ? metadata?.featureCategories
        : metadata?.categories && { 0: metadata.categories };
    if (byEntry)
      for (const [entry, words] of Object.entries(byEntry)) (joined ??= {})[first + Number(entry)] = words;
    first += widthOf(block);
  }
  return joined;
}

/** The metadata of the named blocks, once joined. */
export function joinMetadata(names: readonly string[], blocks: readonly Block[]): ColumnMetadata {
  const featureNames = joinNames(names, blocks);
  const featureCategories = joinCategories(blocks);
  return Object.assign(
    {},
    featureNames && { featureNames },
    featureCategories && { featureCategories },
    ...blocks.map((block) => formulaMetadata(block.metadata)),
  );
}
