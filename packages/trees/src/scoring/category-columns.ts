// Lays categorical splits out as kernels/category-columns.ts takes them.
import type { Workspace } from '@kindling-ml/compute/internal';
import { limitOf, markListed } from '../model/category-sets.ts';
import type { Router } from '../model/router.ts';

const GROUP_SPLITS = 8;
const GROUP_FIELDS = 5;
/** Every row is tested at each of a tree's categorical splits. With more of them than this, walking is quicker. */
const MOST_SPLITS = 256;
/** Larger tables would take too long to write, and to fetch for each block of rows. */
const MOST_TABLE_BYTES = 2 ** 24;
/** A code has 16 bits. */
const LARGEST_LIMIT = 65_535;

type Splits = Pick<Router, 'roots' | 'columns' | 'missingGoesRight' | 'setStarts' | 'sets'>;

export type CategoryFunctions = Record<
  'findCodes' | 'spreadGroups',
  (...addressesAndCounts: number[]) => void
>;
type Room = Record<'tables' | 'splitColumns', readonly [Uint8ArrayConstructor, number]> & {
  readonly codes: readonly [Uint16ArrayConstructor, number];
  readonly groups: readonly [Int32ArrayConstructor, number];
};

interface Group {
  readonly feature: number;
  readonly nodes: number[];
}

export interface CategoryPlan {
  /** For each tree. */
  readonly groups: readonly (readonly Group[])[];
  /** For each feature of a categorical split, a number above every category that is listed. */
  readonly limits: ReadonlyMap<number, number>;
  readonly mostSplits: number;
  readonly tableBytes: number;
}

/** Undefined if the trees have too many categorical splits, or too many categories. */
export function planCategories({ roots, columns, setStarts, sets }: Splits): CategoryPlan | undefined {
  const limits = new Map<number, number>();
  const groups: Group[][] = [];
  let mostSplits = 0;
  for (let tree = 0; tree < roots.length; tree++) {
    const own: Group[] = [];
    const end = sets.length > 1 ? (roots[tree + 1] ?? setStarts.length) : 0;
    for (let node = roots[tree], splits = 0; node < end; node++) {
      if (!setStarts[node]) continue;
      mostSplits = Math.max(mostSplits, ++splits);
      const feature = columns[node];
      const limit = Math.max(limits.get(feature) ?? 0, limitOf(sets, setStarts[node]));
      if (splits > MOST_SPLITS || limit > LARGEST_LIMIT) return undefined;
      limits.set(feature, limit);
      const open = own.find((group) => group.feature === feature && group.nodes.length < GROUP_SPLITS);
      if (open) open.nodes.push(node);
      else own.push({ feature, nodes: [node] });
    }
    groups.push(own);
  }
  const tableBytes = groups.flat().reduce((sum, { feature }) => sum + (limits.get(feature) as number) + 1, 0);
  return tableBytes <= MOST_TABLE_BYTES ? { groups, limits, mostSplits, tableBytes } : undefined;
}

export function categoryRoom(plan: CategoryPlan, blockRows: number, columnBytes: number): Room {
  return {
    tables: [Uint8Array, plan.tableBytes],
    splitColumns: [Uint8Array, plan.mostSplits * columnBytes],
    codes: [Uint16Array, plan.limits.size * blockRows],
    groups: [Int32Array, GROUP_FIELDS * plan.groups.flat().length],
  };
}

export interface CategoryColumns {
  /** The address of each categorical split's column, by its node. The trees use the same ones in turn. */
  readonly columnOf: ReadonlyMap<number, number>;
  /** Notes the categories of `count` dense rows at an address, which are those of the block from `row` on. */
  code(address: number, numFeatures: number, row: number, count: number): void;
  /** Fills a tree's columns for the block. */
  spread(tree: number, count: number): void;
}

export function categoryColumnsOf(
  { missingGoesRight, setStarts, sets }: Splits,
  { groups, limits }: CategoryPlan,
  { exports, arrays }: Workspace<CategoryFunctions, Room>,
  columnBytes: number,
): CategoryColumns {
  const coded = [...limits].map(([feature, limit], i) => ({
    feature,
    limit,
    codes: arrays.codes.byteOffset + (i * arrays.codes.byteLength) / limits.size,
  }));
  const byFeature = new Map(coded.map((each) => [each.feature, each]));
  const columnOf = new Map<number, number>();
  const groupsAt = [arrays.groups.byteOffset];
  let [fields, tableStart] = [0, 0];
  for (const own of groups) {
    let column = arrays.splitColumns.byteOffset;
    for (const { feature, nodes } of own) {
      const { codes, limit } = byFeature.get(feature) as (typeof coded)[number];
      const table = arrays.tables.subarray(tableStart, (tableStart += limit + 1));
      nodes.forEach((node, k) => markListed(sets, setStarts[node], table, 1 << k));
      const flips = nodes.reduce((bits, node, k) => bits | (missingGoesRight[node] << k), 0);
      nodes.forEach((node, k) => columnOf.set(node, column + k * columnBytes));
      arrays.groups.set(
        [codes, table.byteOffset, column, (column += nodes.length * columnBytes), flips],
        fields,
      );
      fields += GROUP_FIELDS;
    }
    groupsAt.push(arrays.groups.byteOffset + 4 * fields);
  }
  return {
    columnOf,
    code(address, numFeatures, row, count): void {
      for (const { feature, limit, codes } of coded)
        exports.findCodes(address + 8 * feature, 8 * numFeatures, count, limit, codes + 2 * row);
    },
    spread(tree, count): void {
      if (groups[tree].length > 0)
        exports.spreadGroups(groupsAt[tree], groupsAt[tree + 1], count, columnBytes);
    },
  };
}
