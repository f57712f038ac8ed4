import { inline, threads } from '@kindling-ml/compute';
import {
  Estimator,
  Evaluator,
  Pipeline,
  PipelineModel,
  Transformer,
  modelFromJSON,
  type Row,
  type Vector,
} from '@kindling-ml/core';
import { buffersOf } from '@kindling-ml/core/internal';
import { DataFrame } from '@kindling-ml/frame';
import { expectRefusal, expectSame } from './compare.ts';
import { sampleTable } from './sample-table.ts';
import type { Subject } from './subject.ts';

export interface Check {
  readonly name: string;
  applies(subject: Subject): boolean;
  run(subject: Subject): Promise<void>;
}

const ROUNDING = 1e-12;
/** Past the first partition, so that a row number that is local to a partition shows. */
const BAD_ROW = 101;

const always = (): boolean => true;
const usesEngine = ({ stage }: Subject): boolean => !(stage instanceof Transformer);
const transforms = ({ stage }: Subject): boolean => !(stage instanceof Evaluator);
const isSupervised = (subject: Subject): boolean => subject.isSupervised;

/** The sample table with one cell of `BAD_ROW` changed. */
function spoiled({ data }: Subject, name: string, change: (row: Row) => unknown): DataFrame {
  return data.withColumn(name, (row, index) => (index + 1 === BAD_ROW ? change(row) : row[name]));
}

export const CHECKS: readonly Check[] = [
  {
    name: 'params round-trip',
    applies: always,
    async run({ stage }: Subject): Promise<void> {
      const saved = stage.toJSON();
      expectSame(stage.copy().toJSON(), saved, 0, 'a copy');
      expectSame(stage.copy(stage.params).toJSON(), saved, 0, 'a copy from its own params');
      expectSame(JSON.parse(JSON.stringify(stage)), saved, 0, 'its JSON');
      for (const [name, spec] of Object.entries(stage.definition.params)) {
        if (!spec.doc) throw new Error(`${name} has no doc`);
        if (spec.default !== undefined)
          expectSame(spec.parse(spec.default), spec.default, 0, `the default of ${name}, parsed,`);
      }
      await expectRefusal(
        () => stage.copy({ noSuchParam: 1 }),
        'an unknown param',
        'UNKNOWN_PARAM',
        'noSuchParam',
      );
    },
  },
  {
    name: 'a weight of 2 equals a repeated row',
    applies: (subject) =>
      subject.hasParam('weightCol') && !subject.stage.definition.checks?.weightsDifferBecause,
    async run(subject: Subject): Promise<void> {
      const { data, stage, tolerance } = subject;
      const repeated = DataFrame.fromRows(data.toRows().flatMap((row) => Array<Row>(row.weight).fill(row)));
      const weighted = await subject.result(data, {}, stage.copy({ weightCol: 'weight' }));
      expectSame(
        weighted,
        await subject.result(repeated, {}, stage.copy({ weightCol: undefined })),
        tolerance,
      );
    },
  },
  {
    name: 'dense equals sparse',
    applies: always,
    async run(subject: Subject): Promise<void> {
      const sparse = sampleTable(subject.stage.definition.task, 'sparse');
      expectSame(
        await subject.result(sparse, {}, subject.stage, sparse),
        await subject.result(),
        subject.tolerance,
      );
    },
  },
  {
    name: 'engines agree',
    applies: usesEngine,
    async run(subject: Subject): Promise<void> {
      const expected = await subject.result();
      expectSame(
        await subject.result(subject.data, { engine: inline({ partitions: 7 }) }),
        expected,
        subject.tolerance,
        'on 7 partitions, result',
      );
      expectSame(
        await subject.result(subject.data, { engine: threads({ workers: 2 }) }),
        expected,
        subject.tolerance,
        'on threads, result',
      );
    },
  },
  {
    name: 'a fit repeats bit for bit',
    applies: usesEngine,
    async run(subject: Subject): Promise<void> {
      const options = { engine: threads({ workers: 2 }) };
      const [first, second] = await Promise.all([
        subject.result(subject.data, options),
        subject.result(subject.data, options),
      ]);
      expectSame(second, first, 0);
    },
  },
  {
    name: 'a saved model scores the same',
    applies: transforms,
    async run(subject: Subject): Promise<void> {
      const model = await subject.transformer();
      const reopened = modelFromJSON<Transformer>(JSON.stringify(model));
      expectSame(subject.outputs(reopened), subject.outputs(model), 0);
      expectSame(reopened.toJSON(), model.toJSON(), 0, 'saved again, the model');
      expectSame(reopened.describe(), model.describe(), 0, 'its description');
    },
  },
  {
    name: 'a damaged model is refused',
    applies: ({ stage }) => stage instanceof Estimator,
    async run(subject: Subject): Promise<void> {
      const saved = (await subject.transformer()).toJSON();
      for (const [key, value] of Object.entries(saved.state ?? {})) {
        const state = { ...saved.state, [key]: typeof value === 'string' ? [] : 'damaged' };
        await expectRefusal(() => modelFromJSON({ ...saved, state }), `a damaged ${key}`, 'INVALID_MODEL');
      }
    },
  },
  {
    name: 'predictRow equals transform',
    applies: transforms,
    async run(subject: Subject): Promise<void> {
      const model = await subject.transformer();
      const expected = subject.outputs(model);
      const rows = subject.data.toRows();
      expectSame(
        rows.map((row) => model.predictRow(row)),
        expected,
        ROUNDING,
      );
      expectSame(
        rows.map((row) => PipelineModel.of([model]).predictRow(row)),
        expected,
        ROUNDING,
        'in a pipeline, result',
      );
    },
  },
  {
    name: 'an empty frame is scored',
    applies: transforms,
    async run(subject: Subject): Promise<void> {
      const model = await subject.transformer();
      expectSame(
        model.transform(subject.data.slice(0, 0)).schema,
        model.transform(subject.data).schema,
        0,
        'the schema',
      );
    },
  },
  {
    name: 'inputs are not changed',
    applies: always,
    async run(subject: Subject): Promise<void> {
      for (const layout of ['dense', 'sparse'] as const) {
        const data = sampleTable(subject.stage.definition.task, layout);
        const snapshot = (): unknown =>
          structuredClone([
            data.schema,
            [...data.table.columns.values()].map(buffersOf),
            subject.stage.toJSON(),
          ]);
        const before = snapshot();
        await subject.result(data, { engine: inline({ partitions: 2 }) }, subject.stage, data);
        expectSame(snapshot(), before, 0, `the ${layout} input`);
      }
    },
  },
  {
    name: 'cancelling works',
    applies: usesEngine,
    async run(subject: Subject): Promise<void> {
      for (const engine of [inline(), threads({ workers: 2 })]) {
        await expectRefusal(
          () => subject.result(subject.data, { engine, signal: AbortSignal.abort() }),
          'a cancelled signal',
          'CANCELLED',
        );
        const controller = new AbortController();
        const running = subject.result(subject.data, { engine, signal: controller.signal });
        controller.abort();
        await expectRefusal(() => running, 'cancelling a running fit', 'CANCELLED');
      }
    },
  },
  {
    name: 'progress is reported, and can cancel',
    applies: isSupervised,
    async run(subject: Subject): Promise<void> {
      const controller = new AbortController();
      const options = { signal: controller.signal, onProgress: (): void => controller.abort() };
      await expectRefusal(
        () => subject.result(subject.data, options),
        'cancelling at the first progress report',
        'CANCELLED',
      );
    },
  },
  {
    name: 'no rows are refused',
    applies: (subject) => usesEngine(subject) && !(subject.stage instanceof Pipeline),
    run: (subject) =>
      expectRefusal(() => subject.result(subject.data.slice(0, 0)), 'an empty frame', 'NO_ROWS'),
  },
  {
    name: 'bad training data names its column and row',
    applies: isSupervised,
    async run(subject: Subject): Promise<void> {
      const { data, stage } = subject;
      const options = { engine: threads({ workers: 2 }) };
      const refuses = (
        name: string,
        what: string,
        change: (row: Row) => unknown,
        tested = stage,
      ): Promise<void> =>
        expectRefusal(
          () => subject.result(spoiled(subject, name, change), options, tested),
          what,
          undefined,
          name,
          `row ${BAD_ROW}`,
        );
      const fill = (value: number) => (row: Row) => (row.features as Vector).toArray().fill(value);
      await refuses('features', 'an infinite feature', fill(Infinity));
      if (!stage.definition.capabilities?.missingValues)
        await refuses('features', 'a NaN feature', fill(NaN));
      await refuses('label', 'a missing label', () => null);
      if (stage.definition.task === 'classification') await refuses('label', 'a fractional class', () => 0.5);
      if (subject.hasParam('weightCol'))
        await refuses('weight', 'a negative weight', () => -1, stage.copy({ weightCol: 'weight' }));
      for (const name of ['label', 'features']) {
        await expectRefusal(
          () => subject.result(data.drop(name)),
          `data without ${name}`,
          'MISSING_COLUMN',
          name,
        );
      }
    },
  },
  {
    name: 'bad rows are refused at scoring',
    applies: isSupervised,
    async run(subject: Subject): Promise<void> {
      const model = await subject.transformer();
      const infinite = spoiled(subject, 'features', (row) =>
        (row.features as Vector).toArray().fill(Infinity),
      );
      await expectRefusal(
        () => model.transform(infinite),
        'an infinite feature',
        'INVALID_FEATURE',
        'features',
        `row ${BAD_ROW}`,
      );
      await expectRefusal(
        () => model.predictRow({ features: [1, 2] }),
        'a short vector',
        'VECTOR_LENGTH',
        'features',
      );
    },
  },
];
