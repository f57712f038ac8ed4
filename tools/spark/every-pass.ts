// Everything that passes over rows, on a table of any length, to show that none of it gathers them.
import {
  type Estimator,
  Evaluator,
  confusionMatrix,
  precisionRecallCurve,
  registry,
  reliabilityCurve,
  rocCurve,
  type Row,
  type SparkCluster,
  type SparkDataset,
} from 'kindling-ml';

type Pass = (data: SparkDataset) => Promise<unknown>;

const QUIET = { onWarning: (): void => undefined };
const FEW_STEPS = { maxIter: 2, maxDepth: 3, numTrees: 2 };
/** Params under which an algorithm makes passes of another kind. */
const VARIANTS: readonly (readonly [string, Row])[] = [
  ['Imputer', { strategy: 'mode' }],
  ['GBTRegressor', { boostingMethod: 'newton', lossType: 'absolute' }],
  ['CrossValidator', { stratifyCol: 'label' }],
  ['TrainValidationSplit', { groupCol: 'x' }],
  ['TrainValidationSplit', { timeCol: 'x' }],
];

function revive(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(revive);
  if (value?.constructor !== Object) return value;
  const members = Object.fromEntries(Object.entries(value).map(([key, member]) => [key, revive(member)]));
  return members.algorithm ? registry.create(String(members.algorithm), members.params as Row) : members;
}

/** The params with which an algorithm can work on the columns of the testkit's `sampleTable`. */
export function sampleParams(name: string): Row {
  return revive(registry.create(name).definition.checks?.params ?? {}) as Row;
}

/** The columns of `sampleTable` that estimators read. Its real numbers never repeat, which is the worst case. */
export function longTable(cluster: SparkCluster, rows: number): Promise<SparkDataset> {
  return cluster.sql(`
    SELECT array(x, y) features, double(x + y > 2 * z) label, exp(x - y + z) amount, 1 + id % 2 weight,
      double(id % 4 > 0) censor, x, if(id % 7 = 3, null, y) gappy, concat('c', id % 3) colour, id % 3 colourIndex,
      double(x > 1) guess, array(1 - x / 2, x / 2) scores
    FROM (SELECT id, 1 + sin(id) x, 1 + sin(id * 1.7d) y, 1 + sin(id * 2.9d) z FROM range(${rows}))`);
}

function passOf(name: string, variant: Row): Pass {
  const { task, params } = registry.describe(name);
  const takes = ([key]: [string, unknown]): boolean => params.some((param) => param.name === key);
  const isReal = ['regression', 'survival'].includes(task) || /^(Regression|Concordance)/.test(name);
  const stage = registry.create(name, {
    ...sampleParams(name),
    ...Object.fromEntries(Object.entries(FEW_STEPS).filter(takes)),
    ...(isReal && { labelCol: 'amount' }),
    ...variant,
  });
  return async (data) => {
    if (stage instanceof Evaluator) return stage.evaluate(data, QUIET);
    const model = await (stage as Estimator).fit(data, QUIET);
    return 'evaluate' in model && (model as { evaluate: Pass }).evaluate(data);
  };
}

/** Each estimator's fit, with its summaries; each evaluator; and each curve. */
export function everyPass(): [name: string, pass: Pass][] {
  const plain = registry
    .list()
    .filter(({ name, kind }) => kind !== 'transformer' && name !== 'Pipeline')
    .map(({ name }) => [name, {}] as const);
  return [
    ...[...plain, ...VARIANTS].map(([name, variant]): [string, Pass] => [
      [name, ...Object.entries(variant).map((pair) => pair.join('='))].join(' '),
      passOf(name, variant),
    ]),
    ['rocCurve', (data) => rocCurve(data, { rawPredictionCol: 'scores' })],
    ['precisionRecallCurve', (data) => precisionRecallCurve(data, { rawPredictionCol: 'scores' })],
    ['reliabilityCurve', (data) => reliabilityCurve(data, { probabilityCol: 'scores' })],
    ['confusionMatrix', (data) => confusionMatrix(data, { predictionCol: 'guess' })],
  ];
}
