import {
  Model,
  addInto,
  numbersOf,
  type Column,
  type ColumnMetadata,
  type NumericColumn,
  type ParamInput,
  type SavedState,
  type StageDefinition,
  type Table,
} from '@kindling-ml/core';
import { allocate, printable, quoteList } from '@kindling-ml/core/internal';
import { skipMissing } from '../columns/invalid-rows.ts';
import { rFormulaParams } from '../params.ts';
import { restoreLabels } from '../string-indexer/label-index.ts';
import { Design, checkedValues, type FormulaVariable } from './design.ts';
import { expandFormula } from './expand.ts';
import { outputsOf, requireFreeName, type Output } from './outputs.ts';
import { parseFormula } from './parse.ts';
import { indexedResponse, numericResponse, type ResponseReader } from './response.ts';
import type { Formula } from './syntax.ts';
import { restoreShape, type VariableShape } from './variables.ts';

interface FormulaState {
  /** The columns that `.` stands for. */
  readonly dot: readonly string[];
  /** Each variable that a term uses, under the name that R prints. */
  readonly variables: readonly ({ readonly name: string } & VariableShape)[];
  /** The classes of a response that is indexed. */
  readonly responseLevels?: readonly string[];
}

/** Builds a formula's features, label, censor flags and offset. Data without the response gets no label. */
export class RFormulaModel extends Model<typeof rFormulaParams, FormulaState> {
  static readonly definition: StageDefinition = {
    name: 'RFormulaModel',
    summary: 'Builds the features and the label that a formula describes.',
    task: 'feature',
    params: rFormulaParams,
  };

  readonly #formula: Formula;
  readonly #design: Design;
  readonly #outputs: readonly Output[];
  readonly #inputColumns: readonly string[];
  readonly #readResponse: ResponseReader;
  readonly #metadata: ColumnMetadata;

  constructor(params: ParamInput<typeof rFormulaParams>, state: FormulaState) {
    super(params, state);
    const { coding, handleInvalid, offsetCol } = this.params;
    this.#formula = parseFormula(this.required('formula'));
    const { response, event, offsets, hasIntercept } = this.#formula;
    const shapes = new Map(state.variables.map((variable) => [variable.name, variable]));
    this.#design = new Design(expandFormula(this.#formula, state.dot), shapes, {
      coding,
      handleInvalid,
      hasIntercept,
    });
    this.#outputs = outputsOf(this.#formula, this.params);
    const read = [response, event, ...this.#design.columns, ...offsets.map(({ column }) => column)];
    this.#inputColumns = Object.freeze([...new Set(read)].filter((name) => name !== undefined));
    this.#readResponse = state.responseLevels
      ? indexedResponse(state.responseLevels, handleInvalid)
      : numericResponse;
    this.#metadata = {
      ...(this.featureNames && { featureNames: Object.freeze(this.featureNames) }),
      ...(offsets.length > 0 && { offsetCol }),
      ...(!hasIntercept && { intercept: false }),
    };
  }

  static restoreState(saved: SavedState): FormulaState {
    return {
      dot: saved.strings('dot'),
      variables: saved
        .objects('variables')
        .map((each) => ({ name: each.string('name'), ...restoreShape(each) })),
      responseLevels: saved.has('responseLevels') ? restoreLabels(saved, 'responseLevels') : undefined,
    };
  }

  /** The column left of `~`; for `Surv(time, event)`, the time. */
  get response(): string | undefined {
    return this.#formula.response;
  }

  /** The event column of `Surv(time, event)`. */
  get event(): string | undefined {
    return this.#formula.event;
  }

  /** The words behind the label's indices, if the response is indexed. */
  get responseLevels(): readonly string[] | undefined {
    return this.state.responseLevels;
  }

  /** For each term, in the order of the features: the variables that it multiplies, the fastest to vary last. */
  get terms(): FormulaVariable[][] {
    return this.#design.terms;
  }

  /** The variables inside `offset()`. */
  get offsets(): readonly FormulaVariable[] {
    return this.#formula.offsets;
  }

  get numFeatures(): number {
    return this.#design.numFeatures;
  }

  /** The features' names, as R prints them. A very wide design has none. */
  get featureNames(): readonly string[] | undefined {
    return this.#design.featureNames;
  }

  get inputColumns(): readonly string[] {
    return this.#inputColumns;
  }

  get outputColumns(): readonly string[] {
    return this.#outputs.map(({ name }) => name);
  }

  transformTable(table: Table): Table {
    const kept = this.params.handleInvalid === 'skip' ? this.#completeRows(table) : table;
    const columns = new Map(kept.columns);
    for (const output of this.#outputs) {
      const column = output.param === 'featuresCol' ? this.#features(kept) : this.#numbers(kept, output);
      if (!column) continue;
      requireFreeName(output, columns.has(output.name));
      columns.set(output.name, column);
    }
    return { numRows: kept.numRows, firstRow: kept.firstRow, columns };
  }

  override describe(): string {
    const { featureNames, numFeatures, responseLevels } = this;
    const lines = [`${this.algorithm}: ${printable(this.required('formula'))}`];
    lines.push(`  features (${numFeatures})${featureNames?.length ? `: ${quoteList(featureNames)}` : ''}`);
    if (responseLevels) lines.push(`  classes: ${quoteList(responseLevels)}`);
    return lines.join('\n');
  }

  #features(table: Table): Column {
    return this.#design.build(this.#design.read(table), table.numRows, this.#metadata);
  }

  /** The offset; or the label or censor flags, if the table has their column. */
  #numbers(table: Table, { param }: Output): NumericColumn | undefined {
    if (param === 'offsetCol') return { type: 'number', values: this.#offsets(table) };
    const name = param === 'labelCol' ? this.response : this.event;
    if (name === undefined || !table.columns.has(name)) return undefined;
    return param === 'labelCol'
      ? this.#readResponse(table, name)
      : { type: 'number', values: numbersOf(table, name) };
  }

  #offsets(table: Table): Float64Array {
    const sum = allocate(Float64Array, table.numRows);
    for (const offset of this.#formula.offsets)
      addInto(sum, checkedValues(table, offset, this.params.handleInvalid));
    return sum;
  }

  #completeRows(table: Table): Table {
    const others = this.#outputs.flatMap((output) =>
      output.param === 'featuresCol' ? [] : (this.#numbers(table, output) ?? []),
    );
    const cells = [...this.#design.read(table).values(), ...others].filter(
      (block) => block.type !== 'vector',
    );
    return skipMissing(
      table,
      cells.map((block) => block.values),
    );
  }
}
