import { KindlingError, vectorsOf, type Transformer, type Vector } from '@kindling-ml/core';
import { cellAt } from '@kindling-ml/core/internal';
import type { DataFrame } from '@kindling-ml/frame';
import { thinned } from '../plots/draw.ts';
import { Probe } from './probe.ts';

const LEAST_ROWS_FOR_THIRDS = 30;
const MOST_MODELLED_ROWS = 100;
const TIME_STEPS = 30;

type Curve = readonly { readonly time: number; readonly survival: number }[];

/** Rows with similar predictions, and the share of them that is still without the event as time passes. */
export interface SurvivalGroup {
  readonly name: string;
  /** The Kaplan-Meier estimate. */
  readonly observed: Curve;
  /** The mean of the model's curves. Empty if the model gives none. */
  readonly expected: Curve;
}

interface GivesSurvival {
  predictSurvival?(features: Vector, time: number, offset?: number): number;
}

/** A row that is censored at the time of an event is still at risk of it. */
function kaplanMeier(
  rows: readonly number[],
  times: Float64Array,
  events: Float64Array,
  weights: Float64Array,
): Curve {
  const byTime = rows.toSorted((a, b) => times[a] - times[b]);
  const curve = [{ time: 0, survival: 1 }];
  let atRisk = rows.reduce((sum, row) => sum + weights[row], 0);
  let survival = 1;
  for (let i = 0; i < byTime.length;) {
    const time = times[byTime[i]];
    let [ended, leaving] = [0, 0];
    for (; i < byTime.length && times[byTime[i]] === time; i++) {
      ended += events[byTime[i]] * weights[byTime[i]];
      leaving += weights[byTime[i]];
    }
    if (ended > 0) survival *= Math.max(0, 1 - ended / atRisk);
    if (ended > 0 || i === byTime.length) curve.push({ time, survival });
    atRisk -= leaving;
  }
  return curve;
}

export function survivalGroupsOf(probe: Probe): SurvivalGroup[] {
  const { predictor } = probe.columns;
  const model = predictor as GivesSurvival;
  const [times, events, predictions] = (['labelCol', 'censorCol', 'predictionCol'] as const).map((param) =>
    probe.numbers(param),
  );
  const offsets = predictor.params.offsetCol ? probe.numbers('offsetCol') : undefined;
  const weights = probe.weights();
  const features = vectorsOf(probe.scored.table, predictor.params.featuresCol);
  const expectedOf = (rows: readonly number[], end: number): Curve => {
    const vectors = rows.map((row) => cellAt(features, row) as Vector);
    const total = rows.reduce((sum, row) => sum + weights[row], 0);
    return Array.from({ length: TIME_STEPS + 1 }, (_, step) => {
      // Closer together at the start, where the curves fall fastest.
      const time = end * (step / TIME_STEPS) ** 2;
      const chances = rows.map(
        (row, i) => weights[row] * (model.predictSurvival?.(vectors[i], time, offsets?.[row]) ?? NaN),
      );
      return { time, survival: chances.reduce((a, b) => a + b) / total };
    });
  };

  // Groups are cut by value, so rows with equal predictions stay together.
  const sorted = predictions.toSorted();
  const cuts =
    sorted.length < LEAST_ROWS_FOR_THIRDS
      ? []
      : [1, 2].map((k) => sorted[Math.ceil((k * sorted.length) / 3) - 1]);
  const groups: number[][] = [[], [], []];
  predictions.forEach((prediction, row) => groups[cuts.filter((cut) => prediction > cut).length].push(row));
  const filled = groups.filter((rows) => rows.length > 0);
  const names = [['All rows'], ['High risk', 'Low risk'], ['High risk', 'Medium risk', 'Low risk']][
    filled.length - 1
  ];
  return filled.map((rows, i) => {
    const observed = kaplanMeier(rows, times, events, weights);
    const modelled = thinned(
      rows.toSorted((a, b) => predictions[a] - predictions[b]),
      MOST_MODELLED_ROWS,
    );
    const expected = model.predictSurvival ? expectedOf(modelled, observed[observed.length - 1].time) : [];
    return { name: names[i], observed, expected };
  });
}

/** Splits `data` into thirds by a survival model's predictions, and gives each one's observed and expected curve. */
export function survivalGroups(model: Transformer, data: DataFrame): SurvivalGroup[] {
  const probe = new Probe(model, data);
  if (probe.columns.task === 'survival') return survivalGroupsOf(probe);
  throw new KindlingError(
    'INVALID_MODEL',
    `survivalGroups needs a survival model, such as AFTSurvivalRegression fits, but got ${probe.columns.predictor.algorithm}.`,
  );
}
