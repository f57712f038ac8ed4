import { inline } from '@kindling-ml/compute';
import {
  Estimator,
  Evaluator,
  registry,
  type FitOptions,
  type Row,
  type Stage,
  type Transformer,
} from '@kindling-ml/core';
import type { DataFrame } from '@kindling-ml/frame';
import { sampleTable } from './sample-table.ts';

const DEFAULT_TOLERANCE = 1e-6;

/** Builds the nested stages of a hint, which are written `{ algorithm, params }`. */
function revive(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(revive);
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return value;
  const members = Object.fromEntries(Object.entries(value).map(([key, member]) => [key, revive(member)]));
  return typeof members.algorithm === 'string'
    ? registry.create(members.algorithm, members.params as Row)
    : members;
}

/** A stage, or a registered name, with the params that make it run on the sample table. Its own params prevail. */
export function sampleStage(algorithm: string | Stage): Stage {
  const stage = typeof algorithm === 'string' ? registry.create(algorithm) : algorithm;
  return stage.copy({ ...(revive(stage.definition.checks?.params ?? {}) as Row), ...stage.explicitParams });
}

/** A stage under test, with one way to run it whether it is an estimator, a transformer or an evaluator. */
export class Subject {
  readonly stage: Stage;
  readonly data: DataFrame;
  readonly tolerance: number;

  constructor(algorithm: string | Stage) {
    this.stage = sampleStage(algorithm);
    const { checks, task } = this.stage.definition;
    this.data = sampleTable(task);
    this.tolerance = checks?.tolerance ?? DEFAULT_TOLERANCE;
  }

  /** Whether it learns a label from a features column. */
  get isSupervised(): boolean {
    return (
      this.stage instanceof Estimator &&
      this.hasParam('labelCol') &&
      ['classification', 'regression', 'survival'].includes(this.stage.definition.task)
    );
  }

  hasParam(name: string): boolean {
    return name in this.stage.definition.params;
  }

  /** The fitted model, or the stage itself if it needs no fit. */
  async transformer(
    data: DataFrame = this.data,
    options: FitOptions = {},
    stage: Stage = this.stage,
  ): Promise<Transformer> {
    return stage instanceof Estimator
      ? stage.fit(data, { engine: inline(), onWarning: () => undefined, ...options })
      : (stage as Transformer);
  }

  /** The output columns of a transformer, row by row. */
  outputs(transformer: Transformer, data: DataFrame = this.data): Row[] {
    const scored = transformer.transform(data);
    return scored.select(transformer.outputColumns.filter((name) => scored.columns.includes(name))).toRows();
  }

  /** An evaluator's metric on `data`, or else the outputs on `test` after a fit to `data`. */
  async result(
    data: DataFrame = this.data,
    options: FitOptions = {},
    stage: Stage = this.stage,
    test: DataFrame = this.data,
  ): Promise<unknown> {
    if (stage instanceof Evaluator) return stage.evaluate(data, { engine: inline(), ...options });
    return this.outputs(await this.transformer(data, options, stage), test);
  }
}
