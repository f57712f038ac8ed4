import {
  KindlingError,
  requireColumn,
  type ColumnMetadata,
  type Table,
  type VectorColumn,
} from '@kindling-ml/core';
import { joinColumns, requireAddressable, type Block } from '../assembler/join-columns.ts';
import { MOST_INVENTED_NAMES, joinCategories } from '../assembler/join-metadata.ts';
import { firstMissing, invalidCell } from '../columns/invalid-rows.ts';
import { UNKNOWN_CATEGORY } from '../columns/metadata.ts';
import { fittedVectorsOf } from '../columns/vectors.ts';
import { oneHot } from '../one-hot/encode.ts';
import type { HandleInvalid } from '../params.ts';
import { LabelIndex } from '../string-indexer/label-index.ts';
import { rCoding, sparkCoding, type CodedTerm, type CodedVariable } from './coding.ts';
import type { Expansion } from './expand.ts';
import { interact } from './interact.ts';
import { nameOf, type Variable } from './syntax.ts';
import { numericValues, type VariableShape } from './variables.ts';

/** A design wider than this goes without names. */
const MOST_NAMES = 1_000_000;

interface DesignOptions {
  readonly coding: 'spark' | 'R';
  readonly handleInvalid: HandleInvalid;
  readonly hasIntercept: boolean;
}

interface FittedVariable extends Variable {
  readonly shape: VariableShape;
  readonly index?: LabelIndex;
}

/** A column in a fitted formula, alone or inside the function `apply`. */
export interface FormulaVariable extends Variable {
  /** For a factor: its levels, in order. */
  readonly levels?: readonly string[];
  /** For a factor: the level that gets no feature in this term, if any. */
  readonly baseline?: 'first' | 'last';
  /** For a vector: its length. */
  readonly numFeatures?: number;
}

/** A numeric variable's values, after refusing a missing one unless `handleInvalid` allows it. */
export function checkedValues(table: Table, variable: Variable, handleInvalid: HandleInvalid): Float64Array {
  const values = numericValues(table, variable);
  const row = handleInvalid === 'error' ? firstMissing(values) : -1;
  if (row < 0) return values;
  const advice = `Fill it with Imputer, or set RFormula's handleInvalid to "skip" or "keep".`;
  throw invalidCell(table, variable.column, row, null, advice);
}

/** The right side of a fitted formula: it names and builds the columns of the design matrix. */
export class Design {
  readonly numFeatures: number;
  readonly featureNames: readonly string[] | undefined;
  /** The columns that it reads. */
  readonly columns: readonly string[];
  /** The variables that the terms use, by their position in the expansion. */
  readonly #variables: Map<number, FittedVariable> = new Map();
  readonly #terms: readonly CodedTerm[];
  readonly #options: DesignOptions;

  constructor(
    { variables, terms }: Expansion,
    shapes: ReadonlyMap<string, VariableShape>,
    options: DesignOptions,
  ) {
    for (const position of new Set(terms.flat())) {
      const name = nameOf(variables[position]);
      const shape = shapes.get(name);
      if (!shape)
        throw new KindlingError(
          'INVALID_PARAM',
          `RFormulaModel was not fitted to ${name}. Fit the formula again.`,
        );
      const index = shape.kind === 'factor' ? new LabelIndex(shape.levels) : undefined;
      this.#variables.set(position, { ...variables[position], shape, index });
    }
    this.#options = options;
    const isFactor = (position: number): boolean => this.#variable(position).shape.kind === 'factor';
    this.#terms = (options.coding === 'R' ? rCoding : sparkCoding)(terms, isFactor, options.hasIntercept);
    this.columns = [...this.#variables.values()].map(({ column }) => column);
    const widths = this.#terms.map((term) =>
      term.reduce((product, coded) => product * this.#width(coded), 1),
    );
    this.numFeatures = requireAddressable(widths.reduce((sum, width) => sum + width, 0));
    const isNameless = ({ shape }: FittedVariable): boolean =>
      shape.kind === 'vector' && !shape.featureNames && shape.numFeatures > MOST_INVENTED_NAMES;
    const hasNames = this.numFeatures <= MOST_NAMES && ![...this.#variables.values()].some(isNameless);
    this.featureNames = hasNames
      ? this.#terms.flatMap((term, i) => (widths[i] > 0 ? this.#termNames(term) : []))
      : undefined;
  }

  get terms(): FormulaVariable[][] {
    return this.#terms.map((term) =>
      term.map(({ position, baseline }) => {
        const { column, apply, shape } = this.#variable(position);
        if (shape.kind === 'factor') return { column, apply, levels: shape.levels, baseline };
        return shape.kind === 'vector' ? { column, numFeatures: shape.numFeatures } : { column, apply };
      }),
    );
  }

  /** Each variable's numbers, level indices or vectors, by position. NaN marks what "skip" should drop. */
  read(table: Table): Map<number, Block> {
    const { handleInvalid } = this.#options;
    const blocks = new Map<number, Block>();
    for (const [position, variable] of this.#variables) {
      const { column, apply, shape, index } = variable;
      if (shape.kind === 'vector') {
        blocks.set(position, fittedVectorsOf(table, column, shape.numFeatures));
        continue;
      }
      const values = index
        ? index.indicesOf(table, column, handleInvalid)
        : checkedValues(table, variable, handleInvalid);
      blocks.set(position, {
        type: 'number',
        values,
        metadata: apply ? undefined : requireColumn(table, column).metadata,
      });
    }
    return blocks;
  }

  /** The design matrix, from what `read` gave. Columns that were already indexed stay categorical. */
  build(read: ReadonlyMap<number, Block>, numRows: number, metadata: ColumnMetadata): VectorColumn {
    const blocks = this.#terms.map((term) =>
      term
        .map((coded) => this.#encode(coded, read.get(coded.position) as Block))
        .reduce((a, b) => interact(a, b, numRows)),
    );
    const featureCategories = joinCategories(blocks);
    return {
      ...joinColumns(blocks, numRows),
      metadata: featureCategories ? { ...metadata, featureCategories } : metadata,
    };
  }

  #variable(position: number): FittedVariable {
    return this.#variables.get(position) as FittedVariable;
  }

  /** In Spark's coding, what "keep" lets in is one more level. In R's it gets zeros, as the baseline does. */
  get #hasUnknownLevel(): boolean {
    return this.#options.handleInvalid === 'keep' && this.#options.coding === 'spark';
  }

  #width({ position, baseline }: CodedVariable): number {
    const { shape } = this.#variable(position);
    if (shape.kind !== 'factor') return shape.kind === 'vector' ? shape.numFeatures : 1;
    return Math.max(0, shape.levels.length + Number(this.#hasUnknownLevel) - (baseline ? 1 : 0));
  }

  #encode(coded: CodedVariable, block: Block): Block {
    if (!this.#variable(coded.position).index) return block;
    const indices =
      coded.baseline === 'first'
        ? block.values.map((index) => (index > 0 ? index - 1 : Infinity))
        : block.values;
    return oneHot(indices, this.#width(coded));
  }

  #variableNames(coded: CodedVariable): readonly string[] {
    const variable = this.#variable(coded.position);
    const { shape } = variable;
    const name = nameOf(variable);
    if (shape.kind === 'vector')
      return shape.featureNames ?? Array.from({ length: shape.numFeatures }, (_, j) => `${name}${j + 1}`);
    if (shape.kind !== 'factor') return [shape.kind === 'boolean' ? `${name}TRUE` : name];
    const first = coded.baseline === 'first' ? 1 : 0;
    return [...shape.levels, UNKNOWN_CATEGORY]
      .slice(first, first + this.#width(coded))
      .map((level) => name + level);
  }

  #termNames(term: CodedTerm): readonly string[] {
    // R prints first the variable that varies fastest.
    const join = (slow: string, fast: string): string =>
      this.#options.coding === 'R' ? `${fast}:${slow}` : `${slow}:${fast}`;
    return term
      .map((coded) => this.#variableNames(coded))
      .reduce((slow, fast) => slow.flatMap((outer) => fast.map((inner) => join(outer, inner))));
  }
}
