import {
  KindlingError,
  Pipeline,
  registry,
  requireField,
  type AnyParams,
  type ClassificationModel,
  type Estimator,
} from '@kindling-ml/core';
import { quote, quoteList } from '@kindling-ml/core/internal';
import { IndexToString, StringIndexer, type RFormula } from '@kindling-ml/features';
import type { DataFrame } from '@kindling-ml/frame';
import { OneVsRest } from '@kindling-ml/multiclass';
import { ColumnNames } from './column-names.ts';
import { INPUT_COLUMN_PARAMS, type WiredFormula } from './formula.ts';
import { counted, type Journal } from './journal.ts';
import { warnOfLeaks } from './leaks.ts';
import { refuseOption, type AutoOptions, type LearningTask } from './options.ts';
import { prepare, type Needs, type Preparation } from './preparation.ts';
import { findInputs, type Input } from './roles.ts';
import { completeRows, type Rows } from './rows.ts';
import { warnOfSpellings } from './spellings.ts';
import { findTarget, type Target } from './target.ts';

const WIRED_PARAMS = ['featuresCol', 'labelCol', 'predictionCol'];

/** An algorithm with its settings, before it is wired to columns. */
export interface Choice {
  readonly algorithm: string;
  readonly params: Readonly<Record<string, unknown>>;
  /** Scales the quantities, even if the algorithm would train without. */
  readonly scaled?: boolean;
}

function taskOf(algorithm: string): LearningTask {
  const { kind, task } = registry.describe(algorithm);
  if (kind === 'estimator' && (task === 'classification' || task === 'regression' || task === 'survival'))
    return task;
  return refuseOption(
    `${algorithm} does not learn a label. Choose a classifier, a regressor or a survival model.`,
  );
}

function givenTask({ algorithm, task }: AutoOptions, isSurvival: boolean): LearningTask | undefined {
  const demands = [algorithm && taskOf(algorithm), task, isSurvival && 'survival'].filter(
    Boolean,
  ) as LearningTask[];
  if (new Set(demands).size > 1)
    refuseOption(
      `The algorithm, the task and the formula must agree, but they ask for ${[...new Set(demands)].join(' and ')}.`,
    );
  return demands[0];
}

/** A table and what is to be learned from it: the rows that count, the task, and the use of each column. */
export class Problem {
  /** The table, with only the columns that play a part. */
  readonly data: DataFrame;
  readonly rows: Rows;
  /** The columns in which a row needs a value to count. */
  readonly required: readonly string[];
  readonly target: Target;
  /** Empty when a formula decides. */
  readonly inputs: readonly Input[];
  readonly formula: RFormula | undefined;
  readonly names: ColumnNames;
  readonly #options: AutoOptions;

  constructor(data: DataFrame, formula: WiredFormula | undefined, options: AutoOptions, journal: Journal) {
    const { algorithm, params = {}, weight, ignore = [] } = options;
    for (const name of WIRED_PARAMS)
      if (name in params) refuseOption(`${name} is set by the pipeline that is built for you. Leave it out.`);
    this.#options = options;
    this.names = new ColumnNames(data.columns);
    this.formula = formula?.stage;
    const label = formula?.response ?? (options.label as string);
    const defaults = algorithm && !formula ? registry.create(algorithm).params : {};
    const special = [weight, ...INPUT_COLUMN_PARAMS.map((name) => params[name] ?? defaults[name])].filter(
      (name): name is string => Boolean(name),
    );
    for (const name of [label, ...special, ...ignore]) requireField(data.schema, name);
    if (special.includes(label))
      refuseOption(`Column ${quote(label)} cannot be the label and have another part too.`);

    this.required = formula?.columns ?? [label];
    this.rows = completeRows(data, this.required);
    const lacking = this.formula ? "a value in one of the formula's columns" : `a label in ${quote(label)}`;
    if (this.rows.length === 0)
      throw new KindlingError('NO_ROWS', `Every row lacks ${lacking}, so there are no rows to learn from.`);
    if (this.rows.length < data.numRows) {
      journal.warn({
        code: 'ROWS_LEFT_OUT',
        message: `Left out ${counted(data.numRows - this.rows.length, 'row')} without ${lacking}.`,
      });
    }
    // A formula's family makes a quantity even of a label of counts, or of 0 and 1.
    const isGeneralised =
      formula && !algorithm && (formula.stage.hasOffset || ['family', 'link'].some((name) => name in params));
    this.target = findTarget(
      data,
      label,
      this.rows,
      givenTask(options, this.formula?.isSurvival ?? false) ?? (isGeneralised ? 'regression' : undefined),
      journal,
    );

    if (ignore.length > 0) journal.decide(`Ignored, as asked: ${quoteList(ignore)}.`);
    this.inputs = this.formula ? [] : findInputs(data, [label, ...special, ...ignore], this.rows, journal);
    warnOfSpellings(
      data,
      [...this.required, ...this.inputs.filter(({ role }) => role === 'category').map(({ name }) => name)],
      journal,
    );
    warnOfLeaks(data, this.inputs, this.target, this.rows, journal);
    const used = new Set([...this.required, ...special, ...this.inputs.map(({ name }) => name)]);
    // A formula must still find the columns that it subtracts.
    this.data = formula ? data : data.select(data.columns.filter((name) => used.has(name)));
  }

  get classKeys(): Float64Array | undefined {
    return this.target.task === 'classification' ? this.target.keys : undefined;
  }

  /** Whether a two-class algorithm must be fitted once for each class. */
  needsOneVsRest({ algorithm }: Choice): boolean {
    return this.target.classCount > 2 && !registry.describe(algorithm).capabilities.multiclass;
  }

  /** The stages before the estimator, which make its features and its label. */
  preparation({ algorithm, params, scaled }: Choice): Preparation {
    const { name, isNumbered } = this.target;
    if (this.formula) {
      return {
        stages: [this.formula.copy(isNumbered ? {} : { forceIndexLabel: true })],
        featuresCol: this.formula.params.featuresCol,
      };
    }
    const { regParam, fitIntercept } = registry.create(algorithm, params).params;
    const takes: Needs = {
      needsBaseline: regParam === 0 && fitIntercept === true,
      ...registry.describe(algorithm).capabilities,
      ...(scaled && { needsScaling: true }),
    };
    const { stages, featuresCol } = prepare(this.inputs, this.names, takes);
    const indexer = isNumbered
      ? []
      : [new StringIndexer({ inputCol: name, outputCol: this.#labelCol, stringOrderType: 'alphabetAsc' })];
    return { stages: [...indexer, ...stages], featuresCol };
  }

  /** The chosen algorithm, wired to the columns of its preparation. */
  estimator(choice: Choice, featuresCol: string): Estimator {
    const { weight, seed } = this.#options;
    const bare = registry.create(choice.algorithm) as Estimator;
    if (weight && !('weightCol' in bare.params))
      refuseOption(`${choice.algorithm} takes no weights. Leave them out, or choose another algorithm.`);
    const own = { ...('seed' in bare.params && { seed }), ...choice.params };
    const wiring = {
      featuresCol,
      labelCol: this.#labelCol,
      weightCol: weight,
      censorCol: this.formula?.isSurvival ? this.formula.params.censorCol : undefined,
      predictionCol: this.names.free(this.target.isNumbered ? 'prediction' : 'predictedIndex'),
      rawPredictionCol: this.names.free('rawPrediction'),
      probabilityCol: this.names.free('probability'),
    };
    const outer: Estimator = this.needsOneVsRest(choice)
      ? new OneVsRest({ classifier: bare.copy(own) as Estimator<AnyParams, ClassificationModel> })
      : bare;
    // What equals its default is left unsaid, to keep the printed code short.
    const needed = Object.entries(wiring).filter(
      ([name, column]) => name in outer.params && column !== outer.params[name],
    );
    return outer.copy({ ...Object.fromEntries(needed), ...(outer === bare && own) });
  }

  /** From the raw table to a prediction in the label's own words. */
  pipeline(choice: Choice): Pipeline {
    const { stages, featuresCol } = this.preparation(choice);
    const estimator = this.estimator(choice, featuresCol);
    if (this.target.isNumbered) return new Pipeline({ stages: [...stages, estimator] });
    const labels =
      requireField(this.data.schema, this.target.name).type === 'boolean'
        ? this.#options.booleanWords
        : undefined;
    const words = new IndexToString({
      inputCol: estimator.params.predictionCol,
      outputCol: this.names.free('prediction'),
      labels,
    });
    return new Pipeline({ stages: [...stages, estimator, words] });
  }

  get #labelCol(): string {
    const { name, isNumbered } = this.target;
    return this.formula?.params.labelCol ?? (isNumbered ? name : this.names.derived(name, 'class'));
  }
}
