import { KindlingError } from '@kindling-ml/core';
import { COLORS, GREY, draw, numberTick, thinned } from './draw.ts';

const MOST_DOTS = 600;
const AXIS = { nice: true, ticks: 5, tickFormat: numberTick, grid: true, inset: 4 };
const GUIDE = { stroke: GREY, strokeDasharray: '4 4' };

interface Pair {
  readonly actual: number;
  readonly predicted: number;
  readonly residual: number;
}

/** Rows spread evenly over the order of the errors, so that the worst miss on each side is among them. */
function pairsOf(actual: ArrayLike<number>, predicted: ArrayLike<number>): readonly Pair[] {
  if (actual.length !== predicted.length) {
    throw new KindlingError(
      'INVALID_ARGUMENT',
      `There are ${actual.length} actual values and ${predicted.length} predictions. Give one of each for every row.`,
    );
  }
  const pairs = Array.from(actual, (value, row) => ({
    actual: value,
    predicted: predicted[row],
    residual: value - predicted[row],
  })).filter(({ residual }) => Number.isFinite(residual));
  return thinned(
    pairs.sort((a, b) => a.residual - b.residual),
    MOST_DOTS,
  );
}

function dotStyle(pairs: readonly Pair[]): object {
  return { fill: COLORS[0], r: 2.5, fillOpacity: pairs.length > 200 ? 0.4 : 0.65 };
}

/** Actual values against predicted ones, as SVG. At most 600 rows are drawn. */
export async function predictionPlot(
  actual: ArrayLike<number>,
  predicted: ArrayLike<number>,
): Promise<string> {
  const pairs = pairsOf(actual, predicted);
  const values = pairs.flatMap((pair) => [pair.actual, pair.predicted]);
  const ends = [Math.min(...values), Math.max(...values)];
  return draw('Actual against predicted values', (plot) => ({
    x: { ...AXIS, label: 'Predicted' },
    y: { ...AXIS, label: 'Actual' },
    marks: [
      plot.line(ends, { x: plot.identity, y: plot.identity, ...GUIDE }),
      plot.dot(pairs, { x: 'predicted', y: 'actual', ...dotStyle(pairs) }),
    ],
  }));
}

/** Errors against predicted values, as SVG. At most 600 rows are drawn. */
export async function residualPlot(actual: ArrayLike<number>, predicted: ArrayLike<number>): Promise<string> {
  const pairs = pairsOf(actual, predicted);
  return draw('Residuals', (plot) => ({
    x: { ...AXIS, label: 'Predicted' },
    y: { ...AXIS, label: 'Actual minus predicted' },
    marks: [plot.ruleY([0], GUIDE), plot.dot(pairs, { x: 'predicted', y: 'residual', ...dotStyle(pairs) })],
  }));
}
