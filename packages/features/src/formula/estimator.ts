import {
  Estimator,
  KindlingError,
  requireField,
  type Dataset,
  type Field,
  type FitContext,
  type ParamInput,
  type Schema,
  type StageDefinition,
} from '@kindling-ml/core';
import { quote, quoteList, wrongColumnType } from '@kindling-ml/core/internal';
import { openColumns } from '../open-columns.ts';
import { rFormulaParams } from '../params.ts';
import type { LabelCounts } from '../string-indexer/count-labels.ts';
import { orderLabels } from '../string-indexer/order-labels.ts';
import { countLevels, type LevelRequest } from './count-levels.ts';
import { expandFormula, usedVariables } from './expand.ts';
import { RFormulaModel } from './model.ts';
import { outputsOf, requireFreeName } from './outputs.ts';
import { parseFormula } from './parse.ts';
import { nameOf, type Formula, type Variable } from './syntax.ts';
import type { VariableShape } from './variables.ts';

/** Levels in the order of R's `factor`: numbers by value, and words as an English dictionary has them. */
function levelsAsInR(counts: LabelCounts, type: Field['type']): string[] {
  const levels = orderLabels(counts, 'alphabetAsc');
  if (type === 'number') return levels.sort((a, b) => Number(a) - Number(b));
  return type === 'string' ? levels.sort(new Intl.Collator('en').compare) : levels;
}

/** Builds features and a label from a formula in the notation of R, such as `y ~ x + colour`. */
export class RFormula extends Estimator<typeof rFormulaParams, RFormulaModel> {
  static readonly definition: StageDefinition = {
    name: 'RFormula',
    summary: 'Builds features and a label from a formula in the notation of R.',
    task: 'feature',
    params: rFormulaParams,
    checks: { params: { formula: 'label ~ x * colour + features + offset(weight)', featuresCol: 'design' } },
  };

  readonly #parsed: Formula | undefined;

  constructor(params: ParamInput<typeof rFormulaParams> = {}) {
    super(params);
    const { formula, coding, stringIndexerOrderType } = this.params;
    this.#parsed = formula === undefined ? undefined : parseFormula(formula);
    if (coding === 'R' && stringIndexerOrderType !== rFormulaParams.stringIndexerOrderType.default)
      this.refuseParams('coding "R" orders levels as R does, so leave stringIndexerOrderType out.');
  }

  /** The column left of `~`, if there is one; for `Surv(time, event)`, the time. */
  get response(): string | undefined {
    return this.#formula.response;
  }

  /** The event column of `Surv(time, event)`. */
  get event(): string | undefined {
    return this.#formula.event;
  }

  /** Whether the response is `Surv(time, event)`. */
  get isSurvival(): boolean {
    return this.event !== undefined;
  }

  /** False for a formula with `0` or `- 1`. */
  get hasIntercept(): boolean {
    return this.#formula.hasIntercept;
  }

  get hasOffset(): boolean {
    return this.#formula.offsets.length > 0;
  }

  get #formula(): Formula {
    return this.#parsed ?? parseFormula(this.required('formula'));
  }

  protected async train(data: Dataset, context: FitContext): Promise<RFormulaModel> {
    const { schema } = data;
    const { response, event, offsets, hasDot } = this.#formula;
    const indexedResponse = this.#indexedResponse(schema);
    const dot = hasDot ? this.#dotColumns(schema, context) : [];
    const expansion = expandFormula(this.#formula, dot);
    for (const { column } of expansion.variables) requireField(schema, column);
    const used = usedVariables(expansion);
    const shapes = used.map((variable) => this.#shapeOf(variable, requireField(schema, variable.column)));
    const beside = [response, event, ...offsets.map(({ column }) => column)].filter(
      (name) => name !== undefined,
    );
    for (const name of beside) if (name !== indexedResponse) requireNumbers(requireField(schema, name));
    for (const output of outputsOf(this.#formula, this.params))
      requireFreeName(
        output,
        schema.some(({ name }) => name === output.name),
      );

    const factors = [...new Set(used.filter((_, i) => !shapes[i]).map(({ column }) => column))].sort();
    const all = [...used.map(({ column }) => column), ...beside];
    const levels = await this.#findLevels(data, context, this.#levelRequests(factors, indexedResponse, all));
    context.progress({ iteration: 1, total: 1 });
    const variables = used.map((variable, i) => ({
      name: nameOf(variable),
      ...(shapes[i] ?? { kind: 'factor' as const, levels: levels[factors.indexOf(variable.column)] }),
    }));
    return new RFormulaModel(this.explicitParams, {
      dot,
      variables,
      responseLevels: levels.at(factors.length),
    });
  }

  /** The response, if it is to be indexed. */
  #indexedResponse(schema: Schema): string | undefined {
    const { response, isSurvival } = this;
    const { forceIndexLabel } = this.params;
    if (response !== undefined && !isSurvival)
      return forceIndexLabel || requireField(schema, response).type === 'string' ? response : undefined;
    if (forceIndexLabel) this.refuseParams('forceIndexLabel needs a formula with one column on its left.');
    return undefined;
  }

  /** Every column but the response. Lists of words are left out, and so are dates in Spark's coding. */
  #dotColumns(schema: Schema, context: FitContext): string[] {
    const others = schema.filter(({ name }) => name !== this.response && name !== this.event);
    const isUsable = ({ type }: Field): boolean =>
      type !== 'words' && (type !== 'date' || this.params.coding === 'R');
    const named = new Set(expandFormula(this.#formula, []).variables.map(({ column }) => column));
    const leftOut = others
      .filter((field) => !isUsable(field) && !named.has(field.name))
      .map(({ name }) => name);
    if (leftOut.length > 0) {
      context.warn(
        'COLUMN_LEFT_OUT',
        `"." leaves out ${quoteList(leftOut)}. Turn dates into features with DateFeatures, and words with HashingTF; or subtract the columns in the formula.`,
      );
    }
    return others.filter(isUsable).map(({ name }) => name);
  }

  /** A variable's shape; undefined for a factor whose levels must be found in the rows. */
  #shapeOf({ apply }: Variable, field: Field): VariableShape | undefined {
    const { name, type, size = 0, metadata } = field;
    if (apply === 'log' || apply === 'sqrt') requireNumbers(field);
    else if (type === 'boolean' && this.params.coding === 'R')
      return { kind: 'factor', levels: ['FALSE', 'TRUE'] };
    else if (apply === 'factor' || type === 'string') return undefined;
    else if (type === 'words') throw wrongColumnType(name, type, 'numbers, text or vectors');
    else if (type === 'vector')
      return { kind: 'vector', numFeatures: size, featureNames: metadata.featureNames };
    return { kind: type === 'boolean' && !apply ? 'boolean' : 'number' };
  }

  /**
   * The factors, then any indexed response. When rows are skipped, R finds levels in the rows that are left.
   * Spark indexes its factors in alphabetical order, each in the rows that those before it have left.
   */
  #levelRequests(
    factors: readonly string[],
    response: string | undefined,
    all: readonly string[],
  ): LevelRequest[] {
    const { handleInvalid, coding } = this.params;
    return [...factors, ...(response === undefined ? [] : [response])].map((name, i) => {
      if (handleInvalid !== 'skip') return { name, complete: [] };
      return { name, complete: coding === 'spark' && i < factors.length ? factors.slice(0, i) : all };
    });
  }

  async #findLevels(
    data: Dataset,
    context: FitContext,
    requests: readonly LevelRequest[],
  ): Promise<string[][]> {
    const columns = requests.flatMap(({ name, complete }) => [name, ...complete]);
    const partitions = await openColumns(context, data, columns);
    const counts = await partitions.aggregate(countLevels, requests);
    return requests.map(({ name }, i) => {
      if (counts[i].size === 0) {
        throw new KindlingError(
          'INVALID_VALUE',
          `Column ${quote(name)} has no levels: every row is missing or skipped. Leave empty columns out of the formula.`,
        );
      }
      return this.params.coding === 'R'
        ? levelsAsInR(counts[i], requireField(data.schema, name).type)
        : orderLabels(counts[i], this.params.stringIndexerOrderType);
    });
  }
}

function requireNumbers({ name, type }: Field): void {
  if (type === 'string' || type === 'words' || type === 'vector')
    throw wrongColumnType(name, type, 'numbers');
}
