import { randomAt } from '@kindling-ml/core';
import { DataFrame } from '@kindling-ml/frame';
import { describe, expect, test } from 'vitest';
import { AFTSurvivalRegression } from '../src/index.ts';

const ROWS = 140_000;

const waitAt = (row: number) => -Math.log(1 - randomAt(1, row));
const sum = (values: Float64Array) => values.reduce((a, b) => a + b);

/** The Weibull likelihood at its best rate for each shape, which a ternary search then picks. */
function weibullMaximum(times: Float64Array, flags: Float64Array) {
  const events = sum(flags);
  const logs = times.map(Math.log);
  const eventLogs = sum(logs.map((log, row) => log * flags[row]));
  const profile = (shape: number) => {
    const exposure = logs.reduce((total, log) => total + Math.exp(shape * log), 0);
    return events * (Math.log((shape * events) / exposure) - 1) + (shape - 1) * eventLogs;
  };
  let [low, high] = [0.01, 8];
  while (high - low > 1e-6) {
    const third = (high - low) / 3;
    if (profile(low + third) < profile(high - third)) low += third;
    else high -= third;
  }
  return { weibull: profile(low), exponential: profile(1) };
}

describe("a long table's null model is the best without features", () => {
  test.each([
    ['half of the rows are censored', waitAt, (row: number) => row % 2],
    ['events are very rare', waitAt, (row: number) => Number(row % 50_000 === 7)],
    ['one time is far beyond the rest', (row: number) => (row === 7 ? 1e12 : waitAt(row)), () => 1],
  ])('where %s', async (_, timeAt, flagAt) => {
    const column = (at: (row: number) => number) => Float64Array.from({ length: ROWS }, (_, row) => at(row));
    const [label, censor] = [column(timeAt), column(flagAt)];
    const data = DataFrame.fromColumns({ label, censor, features: column((row) => randomAt(2, row)) });
    const expected = weibullMaximum(label, censor);
    for (const distribution of ['weibull', 'exponential'] as const) {
      const { summary } = await new AFTSurvivalRegression({ distribution }).fit(data, { onWarning() {} });
      expect(summary.nullLogLikelihood / expected[distribution]).toBeCloseTo(1, 9);
    }
  });
});
