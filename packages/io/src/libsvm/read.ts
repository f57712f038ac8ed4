import type { Column, SparseColumn, Table } from '@kindling-ml/core';
import type { Input } from '../bytes/input.ts';
import { LINE_FEED, RETURN, rowTooLong } from '../bytes/text.ts';
import { TextWindow } from '../bytes/window.ts';
import { ColumnJoiner } from '../columns/joiner.ts';
import { selectColumns } from '../columns/selection.ts';
import { invalidFile } from '../errors.ts';
import type { Opened } from '../opened.ts';
import type { ReadLibsvmOptions } from '../options.ts';
import { castTable } from '../records/cast.ts';
import { LibsvmParser, type Lines } from './parser.ts';

/** The index of the first feature, and how many there are. */
interface Numbering {
  readonly base: 0 | 1;
  readonly size: number;
}

async function* piecesOf(
  input: Input,
  parser: LibsvmParser,
): AsyncGenerator<[Lines, share: number | undefined]> {
  const window = new TextWindow(() => rowTooLong(parser.line, 'Check that this is a libsvm file.'));
  for await (const view of window.views(input.chunks())) {
    // A return at the very end may be the first half of a line break.
    const end = window.isLast
      ? view.length
      : view.lastIndexOf(LINE_FEED) + 1 || view.lastIndexOf(RETURN, -2) + 1;
    window.consume(end);
    const lines = parser.parse(view.subarray(0, end));
    if (lines.labels.length > 0) yield [lines, window.shareOf(input.size)];
  }
}

/** The numbering that the options and the lines parsed so far agree on. */
function numberingOf(
  { lowest, highest }: LibsvmParser,
  { numFeatures, zeroBased }: ReadLibsvmOptions,
): Numbering {
  const base = (zeroBased ?? lowest.index === 0) ? 0 : 1;
  if (lowest.index < base)
    throw invalidFile(
      `Line ${lowest.line} has the index 0, but indices count from 1 here. Set zeroBased: true.`,
    );
  const size = Math.max(0, highest.index + 1 - base);
  if (size <= (numFeatures ?? size)) return { base, size: numFeatures ?? size };
  throw invalidFile(
    `Line ${highest.line} has the index ${highest.index}, counted from ${base}, but numFeatures is ${numFeatures}. Raise numFeatures, or remove that feature.`,
  );
}

function columnsOf(lines: Lines, names: readonly string[]): Map<string, Column> {
  const { labels, queries, offsets, indices, values } = lines;
  const hasQueries = names.includes('qid');
  if (!hasQueries && !queries.every(Number.isNaN))
    throw invalidFile('Some lines have a qid, but the first has none. Give every line one, or none.');
  const columns = new Map<string, Column>([
    ['label', { type: 'number', values: Float64Array.from(labels) }],
    ['features', { type: 'vector', layout: 'sparse', size: 0, offsets, indices, values }],
  ]);
  return hasQueries ? columns.set('qid', { type: 'number', values: Float64Array.from(queries) }) : columns;
}

/** Joins pieces into one table, whose indices are still as they are written. */
async function gather(
  pieces: AsyncIterable<[Lines, number | undefined]> | Iterable<[Lines, number]>,
  names: readonly string[],
): Promise<Table> {
  const joiners = new Map(names.map((name) => [name, new ColumnJoiner(name)]));
  let numRows = 0;
  for await (const [lines, share] of pieces) {
    columnsOf(lines, names).forEach((column, name) =>
      joiners.get(name)?.append(column, lines.labels.length, share),
    );
    numRows += lines.labels.length;
  }
  return {
    numRows,
    firstRow: 0,
    columns: new Map(Array.from(joiners, ([name, joiner]) => [name, joiner.finish()])),
  };
}

function renumber(table: Table, { base, size }: Numbering): Table {
  const features = table.columns.get('features') as SparseColumn;
  const { indices } = features;
  if (base > 0) for (let i = 0; i < indices.length; i++) indices[i] -= base;
  return {
    ...table,
    columns: new Map(table.columns).set('features', { ...features, size, metadata: { firstIndex: base } }),
  };
}

/** Opens libsvm text, as `label`, sparse `features` and, if the lines have one, `qid`. */
export async function openLibsvm(input: Input): Promise<Opened> {
  const names: string[] = [];
  for await (const [{ queries }] of piecesOf(input, new LibsvmParser())) {
    names.push('label', 'features', ...(Number.isNaN(queries[0]) ? [] : ['qid']));
    break;
  }
  if (names.length === 0) throw invalidFile('The file is empty. Export it again.');
  return {
    names,
    async whole(options): Promise<Table> {
      const parser = new LibsvmParser();
      input.lastPass();
      const table = await gather(piecesOf(input, parser), names);
      return castTable(renumber(table, numberingOf(parser, options)), names, selectColumns(names, options));
    },
    async *parts(options, withOriginal) {
      const selected = selectColumns(names, options);
      // Every batch needs the same numbering. Where the options leave it open, a first pass finds it.
      const survey = new LibsvmParser();
      if (options.numFeatures === undefined || options.zeroBased === undefined) {
        const pieces = piecesOf(input, survey);
        while (!(await pieces.next()).done)
          if (input.isStream && options.numFeatures) await pieces.return(undefined);
      }
      const { base, size } = numberingOf(survey, options);
      const parser = new LibsvmParser();
      let firstRow = 0;
      input.lastPass();
      for await (const [lines] of piecesOf(input, parser)) {
        const numbering = numberingOf(parser, { numFeatures: size, zeroBased: base === 0 });
        const table = { ...renumber(await gather([[lines, 1]], names), numbering), firstRow };
        yield { data: await castTable(table, names, selected), original: withOriginal ? table : undefined };
        firstRow += table.numRows;
      }
    },
  };
}
