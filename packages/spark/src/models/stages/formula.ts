// Spark's RFormulaModel is a list of terms, and a pipeline that builds their columns.
import { KindlingError } from '@kindling-ml/core';
import { arrayOf, mapOf, struct } from '../sql-types.ts';
import {
  cannotExport,
  sparkPipeline,
  sparkStage,
  standingFor,
  withRow,
  type Codec,
  type Fields,
  type SparkStage,
} from '../stage.ts';
import { sizeHint, sparkEncoder, sparkIndexer } from './features.ts';
import { designOf, offsetsOf, spell, type CodedVariable, type Variable } from './formula-terms.ts';
import { addingColumns, asDouble, asLabel } from './sql.ts';

const RESOLVED = struct({ label: 'string', terms: arrayOf(arrayOf('string')), hasIntercept: 'boolean' });
const REWRITER = struct({ vectorCol: 'string', prefixesToRewrite: mapOf('string', 'string') });
const NO_INTERCEPT = /~.*(-\s*1|[~+]\s*0)(?![\w.])|~\s*0(?![\w.])/s;

function numericExpression({ column, apply }: Variable): string {
  return apply ? `${apply === 'log' ? 'ln' : apply}(${asDouble(column)})` : asDouble(column);
}

/** Gathers the stages that build a design's columns. */
class DesignBuilder {
  /** By name, the columns that SQL must make first. */
  readonly expressions: Map<string, string> = new Map();
  readonly stages: SparkStage[] = [];
  /** By name, each column that is of no use afterwards, and the start of its features' names. */
  readonly temporary: Map<string, string> = new Map();
  /** What a row must meet if incomplete ones are skipped. */
  readonly conditions: string[] = [];
  readonly #params: Fields;

  constructor(params: Fields) {
    this.#params = params;
  }

  /** The column of a term's features. */
  term(variables: readonly CodedVariable[]): string {
    if (variables.length > 1 && variables.some(({ shape }) => shape.kind === 'vector'))
      throw cannotExport(
        'RFormulaModel',
        'interactions with vectors of unnamed entries',
        'Name the columns of the vector in the formula.',
      );
    const inputCols = variables.map((variable) => this.#variable(variable, variables.length === 1));
    if (inputCols.length === 1) return inputCols[0];
    const outputCol = this.#name('');
    this.stages.push(sparkStage('Interaction', { inputCols, outputCol }));
    return outputCol;
  }

  #name(prefix: string): string {
    const name = `${this.#params.featuresCol}_part${this.temporary.size}`;
    this.temporary.set(name, prefix);
    return name;
  }

  #computed(variable: CodedVariable, expression: string): string {
    const name = this.#name(`${variable.column}_`);
    this.expressions.set(name, expression);
    return name;
  }

  #variable(variable: CodedVariable, isAlone: boolean): string {
    const { column, apply, shape } = variable;
    if (shape.kind === 'factor') return this.#factor(variable);
    if (shape.kind === 'vector') this.stages.push(sizeHint(column, shape.numFeatures));
    if (isAlone && !apply) return column;
    if (this.#params.handleInvalid === 'skip') this.conditions.push(`NOT isnan(${asDouble(column)})`);
    return this.#computed(variable, numericExpression(variable));
  }

  /** Spark's encoder can leave out only the last level, so the levels are put in the order that suits it. */
  #factor(variable: CodedVariable): string {
    const { column, apply, shape, baseline } = variable;
    const { handleInvalid, coding } = this.#params;
    const levels: string[] = shape.levels;
    const keeps = handleInvalid === 'keep';
    // In R's coding an unseen level gets zeros, so the baseline can pass for one.
    const labels = baseline === 'first' ? [...levels.slice(1), ...(keeps ? [] : levels.slice(0, 1))] : levels;
    const dropLast = baseline !== undefined || (keeps && coding === 'R');
    const isBoolean = levels.every((level) => /^(true|false)$/i.test(level));
    const inputCol = apply || isBoolean ? this.#computed(variable, asLabel(column, levels)) : column;
    const [indices, flags] = [this.#name(`${column}_`), this.#name(`${column}_`)];
    this.stages.push(
      sparkIndexer({ inputCol, outputCol: indices, handleInvalid }, [labels]),
      sparkEncoder({ inputCols: [indices], outputCols: [flags], dropLast }, [labels.length + Number(keeps)]),
    );
    return flags;
  }
}

export const formulaCodec: Codec = {
  async read(folder, params) {
    const { label, terms, hasIntercept } = await folder.row();
    const stages = await (await folder.child('pipelineModel')).stages();
    // Spark's own coding always has this stage, and Kindling writes it for no other.
    if (!stages.some(({ name }) => name === 'VectorAttributeRewriter')) {
      throw new KindlingError(
        'UNSUPPORTED',
        'This RFormulaModel has terms that Spark cannot describe. Open the model that it was exported from.',
      );
    }
    const shapes = new Map<string, Fields>(
      terms.flat().map((column: string) => [column, { kind: 'number' }]),
    );
    let responseLevels: unknown;
    for (const stage of stages) {
      const { inputCol, outputCol, size } = stage.params;
      if (stage.name === 'VectorSizeHint') shapes.set(inputCol, { kind: 'vector', numFeatures: size });
      if (stage.name !== 'StringIndexerModel') continue;
      const [levels] = (await stage.row()).labelsArray;
      if (outputCol === params.labelCol) responseLevels = levels;
      else shapes.set(inputCol, { kind: 'factor', levels });
    }
    // The terms are spelled out, since the columns that "." stood for are not saved.
    const right = terms.map((term: string[]) => term.map(spell).join(':')).join(' + ') || '1';
    const formula = `${label ? `${spell(label)} ` : ''}~ ${right}${hasIntercept ? '' : ' - 1'}`;
    const variables = Array.from(shapes, ([column, shape]) => ({ name: spell(column), ...shape }));
    return { params: { ...params, formula }, state: { dot: [], variables, responseLevels } };
  },

  write(stage) {
    const { algorithm, params, state } = stage;
    const { featuresCol, labelCol, offsetCol, handleInvalid } = params;
    const { response = '', terms } = designOf(stage);
    const builder = new DesignBuilder(params);
    const inputCols = terms.map((term) => builder.term(term));
    const { expressions, conditions, temporary } = builder;
    const offsets = offsetsOf(params.formula);
    const isInPlace = offsets.length === 1 && !offsets[0].apply && offsets[0].column === offsetCol;
    if (offsets.length > 0 && !isInPlace)
      expressions.set(offsetCol, offsets.map(numericExpression).join(' + '));

    const isSparksOwn =
      params.coding === 'spark' && offsets.length === 0 && terms.flat().every(({ apply }) => !apply);
    const prefixesToRewrite = new Map(Array.from(temporary, ([name, prefix]) => [`${name}_`, prefix]));
    const pipelineModel = sparkPipeline([
      ...(expressions.size > 0 ? [addingColumns(expressions, conditions)] : []),
      ...builder.stages,
      sparkStage('VectorAssembler', { inputCols, outputCol: featuresCol, handleInvalid }),
      ...(isSparksOwn
        ? [withRow('VectorAttributeRewriter', {}, REWRITER, { vectorCol: featuresCol, prefixesToRewrite })]
        : []),
      withRow('ColumnPruner', {}, struct({ columnsToPrune: arrayOf('string') }), {
        columnsToPrune: [...temporary.keys()],
      }),
      ...(state.responseLevels
        ? [sparkIndexer({ inputCol: response, outputCol: labelCol, handleInvalid }, [state.responseLevels])]
        : []),
    ]);
    if (state.responseLevels && response === labelCol)
      throw cannotExport(
        algorithm,
        'way to index a response in its own column',
        'Train it with another labelCol.',
      );
    const resolved = {
      label: response,
      terms: terms.map((term) => term.map(({ column }) => column)),
      hasIntercept: !NO_INTERCEPT.test(params.formula),
    };
    return standingFor(stage, {
      ...withRow(algorithm, params, RESOLVED, resolved),
      children: { pipelineModel },
    });
  },
};
