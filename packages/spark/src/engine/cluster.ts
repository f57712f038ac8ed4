import {
  requireField,
  type Column,
  type Dataset,
  type Engine,
  type Field,
  type OpenRequest,
  type Partitions,
} from '@kindling-ml/core';
import { quote, requireDataset } from '@kindling-ml/core/internal';
import { joinBatches } from '../wire/batches.ts';
import { isLost } from '../wire/link.ts';
import type { Application } from './application.ts';
import { SparkDataset, partsOn } from './dataset.ts';
import { fileRequest, refuse, type SparkReadOptions, type SparkWriteOptions } from './options.ts';
import { sourcePlan, uploadPlan, type Placement } from './plan.ts';
import { Session } from './session.ts';
import type { SparkTraffic } from './switchboard.ts';
import { WorkerGroup } from './worker-group.ts';

interface SourceReply {
  readonly schema: readonly Field[];
  /** Spark's own type for each column, where it is narrower than Kindling's. */
  readonly sparkTypes: readonly (string | null)[];
  readonly partitions: number;
}

/** A column that no stage has changed is written with the type that it was read with. */
const sparkTypesByColumn = new WeakMap<Column, string | null>();

/** A Spark application. It is also an engine, which trains on a DataFrame by sending its rows to the executors. */
export class SparkCluster implements Engine {
  readonly name: string = 'spark';
  readonly #application: Application;
  #spareWorkers: Promise<WorkerGroup> | undefined;

  /** @internal */
  constructor(application: Application) {
    this.#application = application;
  }

  /** Spark's version. */
  get version(): string {
    return this.#application.version;
  }

  /** The totals so far, for working out what a larger job would cost. */
  get traffic(): SparkTraffic {
    return this.#application.switchboard.traffic;
  }

  /** A file, folder or pattern that the executors can read, through one of Spark's data sources. */
  async read(path: string, options: SparkReadOptions = {}): Promise<SparkDataset> {
    const { format, columns, ...rest } = options;
    if (columns !== undefined && !(Array.isArray(columns) && columns.length > 0))
      refuse(`columns must be a list of names, but is ${quote(columns)}.`);
    return this.#source({ type: 'read', columns, ...fileRequest(path, format, rest) });
  }

  /** The result of a query in Spark SQL. A command, such as CREATE VIEW, runs at once. */
  async sql(query: string): Promise<SparkDataset> {
    if (typeof query !== 'string') refuse(`sql takes the text of a query, but got ${quote(query)}.`);
    return this.#source({ type: 'sql', query });
  }

  /** Has the executors write a dataset, as a folder with a file for each partition. */
  async write(data: SparkDataset, path: string, options: SparkWriteOptions = {}): Promise<void> {
    requireDataset(data, 'cluster.write');
    const { format, mode = 'error', signal, ...rest } = options;
    if (mode !== 'error' && mode !== 'overwrite')
      refuse(`mode must be "error" or "overwrite", but is ${quote(mode)}.`);
    const { plan, empty } = partsOn(this, data);
    const { schema } = data;
    const sparkTypes = Array.from(empty.columns.values(), (column) => sparkTypesByColumn.get(column) ?? null);
    const request = { type: 'write', ...fileRequest(path, format, rest), mode, schema, sparkTypes };
    const opened = await Session.open(plan, { schema, signal });
    await opened
      .attempt(async ({ session, members }) => {
        const workers = members.map(({ address, share }) => ({ address, numRows: share.numRows }));
        try {
          await this.#application.ask({ ...request, session, workers }, signal);
        } catch (error) {
          // The path has passed the check, and what is there now is this attempt's own empty folder.
          if (isLost(error)) request.mode = 'overwrite';
          throw error;
        }
      })
      .finally(opened.close);
  }

  async open(data: Dataset, { columns, tasks, signal }: OpenRequest): Promise<Partitions> {
    const schema = columns.map((name) => requireField(data.schema, name));
    return Session.open(await this.#place(data), { schema, tasks, signal });
  }

  /** Ends the application and all its processes. */
  close(): Promise<void> {
    return this.#application.close();
  }

  async #place(data: Dataset): Promise<Placement> {
    if (!data.table) return partsOn(this, data).plan;
    this.#spareWorkers ??= this.#define({ type: 'spare' }).then(({ group }) => group);
    return uploadPlan(await this.#spareWorkers, data.table);
  }

  async #define(request: object): Promise<SourceReply & { group: WorkerGroup }> {
    const source = this.#application.nextId();
    const reply = await this.#application.ask<SourceReply>({ ...request, source });
    return { ...reply, group: new WorkerGroup(this.#application, source, reply.partitions) };
  }

  async #source(request: object): Promise<SparkDataset> {
    const { schema, sparkTypes, group } = await this.#define(request);
    const empty = joinBatches([], schema);
    [...empty.columns.values()].forEach((column, i) => sparkTypesByColumn.set(column, sparkTypes[i]));
    return new SparkDataset({ engine: this, plan: sourcePlan(group), empty });
  }
}
