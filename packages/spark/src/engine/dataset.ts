import {
  KindlingError,
  Transformer,
  requireField,
  type Dataset,
  type Engine,
  type Schema,
  type Table,
  type TableTransform,
} from '@kindling-ml/core';
import { quote, schemaOf } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { applyStep, type Step } from '../steps.ts';
import { joinBatches, type Batch } from '../wire/batches.ts';
import { refuse } from './options.ts';
import { extendPlan, type Placement } from './plan.ts';
import { Session } from './session.ts';

type Names = (string | readonly string[])[];

export interface DatasetParts {
  readonly engine: Engine;
  readonly plan: Placement;
  /** The columns with no rows, on which stages are tried to learn the schema. */
  readonly empty: Table;
}

const partsByDataset = new WeakMap<Dataset, DatasetParts>();

/** What a dataset is made of, if it lives on this engine. */
export function partsOn(engine: Engine, data: Dataset): DatasetParts {
  const parts = partsByDataset.get(data);
  if (parts?.engine === engine) return parts;
  return refuse(
    'This data does not live on this Spark cluster. Get it from the same cluster, with read or sql.',
  );
}

function requireCount(method: string, count: number): void {
  if (!Number.isSafeInteger(count) || count < 0)
    refuse(`${method} takes a number of rows, but got ${quote(count)}.`);
}

/** Rows that stay on Spark's executors. It is immutable, and changes to it wait until the rows are needed. */
export class SparkDataset implements Dataset {
  readonly schema: Schema;
  readonly engine: Engine;
  readonly #parts: DatasetParts;

  /** @internal */
  constructor(parts: DatasetParts) {
    this.schema = schemaOf(parts.empty);
    this.engine = parts.engine;
    this.#parts = parts;
    partsByDataset.set(this, parts);
  }

  /** The names of the columns, in order. */
  get columns(): string[] {
    return this.schema.map(({ name }) => name);
  }

  apply(stage: TableTransform): this {
    if (!(stage instanceof Transformer)) {
      throw new KindlingError(
        'UNSUPPORTED',
        "A function cannot be sent to Spark's executors: only Kindling's own stages can. Do its work in cluster.sql, or on the DataFrame that take or sample gives.",
      );
    }
    return this.#then(
      { kind: 'stage', json: stage.toJSON() },
      stage.transformTable(this.#parts.empty),
    ) as this;
  }

  /** These columns, in this order. */
  select(...names: Names): SparkDataset {
    return this.#then({ kind: 'select', names: names.flat() });
  }

  /** All columns but these. A name that is absent is passed over. */
  drop(...names: Names): SparkDataset {
    return this.select(this.columns.filter((name) => !names.flat().includes(name)));
  }

  /** The same columns, with those in `{ old: 'new' }` under new names. */
  rename(changes: Readonly<Record<string, string>>): SparkDataset {
    for (const name of Object.keys(changes)) requireField(this.schema, name);
    const names = this.columns.map((name) => (Object.hasOwn(changes, name) ? changes[name] : name));
    const twice = names.find((name, position) => names.indexOf(name) < position);
    if (twice !== undefined)
      throw new KindlingError(
        'COLUMN_EXISTS',
        `Two columns would be named ${quote(twice)}. Choose another name.`,
      );
    return this.#then({ kind: 'rename', names });
  }

  /** The rows that have a value in each of these columns, or in every column if none is named. */
  dropMissing(...names: Names): SparkDataset {
    return this.#then({ kind: 'complete', names: names.length > 0 ? names.flat() : this.columns });
  }

  /** Disjoint parts with about the given shares of the rows: the same parts that a DataFrame gives. */
  randomSplit(weights: readonly number[], seed: number = 0): SparkDataset[] {
    // A frame refuses the weights and seeds that are no good.
    new DataFrame(this.#parts.empty).randomSplit(weights, seed);
    const edges = [0];
    for (const weight of weights) edges.push(edges[edges.length - 1] + weight);
    const total = edges[weights.length];
    return weights.map((_, part) =>
      this.#then({ kind: 'draw', seed, from: edges[part] / total, to: edges[part + 1] / total }),
    );
  }

  /** How many rows there are. Like a fit, it loads them, and they stay loaded until `unpersist`. */
  async count(): Promise<number> {
    const session = await Session.open(this.#parts.plan, { schema: [] });
    session.close();
    return session.numRows;
  }

  /** Brings the first rows into this process. */
  async take(count: number): Promise<DataFrame> {
    requireCount('take', count);
    const { schema } = this;
    const opened = await Session.open(this.#parts.plan, { schema });
    const batches = await opened
      .attempt(({ session, members }) =>
        Promise.all(
          members
            .filter(({ share }) => share.firstRow < count)
            .map(({ link, share }) =>
              link.ask<Batch>({
                type: 'rows',
                session,
                start: 0,
                end: Math.min(share.numRows, count - share.firstRow),
              }),
            ),
        ),
      )
      .finally(opened.close);
    return new DataFrame(joinBatches(batches, schema));
  }

  /** Brings about `count` rows, drawn at random, into this process: all of them if there are no more. */
  async sample(count: number, seed: number = 0): Promise<DataFrame> {
    requireCount('sample', count);
    const total = await this.count();
    const rows = total <= count ? this : this.randomSplit([count, total - count], seed)[0];
    return rows.take(total);
  }

  /** Prints the first rows. */
  async show(count: number = 20): Promise<void> {
    (await this.take(count)).show(count);
  }

  /** Frees the executors' memory of this dataset and of all that share its source. They load again if used. */
  unpersist(): void {
    this.#parts.plan.group.release();
  }

  #then(step: Step, empty: Table = applyStep(step, this.#parts.empty)): SparkDataset {
    return new SparkDataset({ engine: this.engine, plan: extendPlan(this.#parts.plan, step), empty });
  }
}
