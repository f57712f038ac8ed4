// Plots with a named row for each thing. A name stands above its bar, where it has the whole width.
import { formatNumber } from '@kindling-ml/core';
import type { ColumnImportances } from '../analysis/importance.ts';
import type { ReportTrial } from '../input.ts';
import { amount, signed } from '../text.ts';
import { COLORS, GREY, PALE, WIDTH, draw, fitted, numberTick, widthOf } from './draw.ts';

const MOST_BARS = 15;
const ROW_HEIGHT = 36;

interface Bar {
  readonly name: string;
  readonly value: number;
  readonly figure: string;
  readonly color: string;
  readonly lower?: number;
  readonly upper?: number;
}

function barPlot(title: string, label: string, all: readonly Bar[]): Promise<string> {
  const bars = all.slice(0, MOST_BARS).map((bar, row) => ({ ...bar, row }));
  const reach = [
    0,
    ...bars.flatMap(({ value, lower = value, upper = value }) => [value, lower, upper]),
  ].filter(Number.isFinite);
  const [least, most] = [Math.min(...reach), Math.max(...reach)];
  const lane = { y: 'row', dy: 8 };
  const heading = { y: 'row', dy: -7 };
  return draw(title, (plot) => ({
    height: 48 + ROW_HEIGHT * Math.max(1, bars.length),
    marginTop: 4,
    marginLeft: 16,
    marginRight: 16,
    x: { label, domain: [least, most > least ? most : 1], ticks: 4, tickFormat: numberTick },
    y: { axis: null, domain: [bars.length - 0.5, -0.5] },
    color: { type: 'identity' },
    marks: [
      plot.ruleY(bars, { ...lane, stroke: '#f0f3f5', strokeWidth: 11 }),
      plot.ruleY(bars, { ...lane, x1: 0, x2: 'value', stroke: 'color', strokeWidth: 11 }),
      plot.ruleY(bars, { ...lane, x1: 'lower', x2: 'upper', strokeWidth: 1.5 }),
      plot.text(bars, {
        ...heading,
        frameAnchor: 'left',
        text: ({ name, figure }: Bar) => fitted(name, WIDTH - 44 - widthOf(figure)),
      }),
      plot.text(bars, { ...heading, frameAnchor: 'right', text: 'figure', fill: GREY }),
    ],
  }));
}

/** The `trials` of `autoFit`, as SVG: each one's loss, with its standard error. */
export function comparisonPlot(trials: readonly ReportTrial[], lossName: string = 'loss'): Promise<string> {
  const bars = trials
    .toSorted((a, b) => a.loss - b.loss)
    .map(({ algorithm, variant, loss, standardError = 0 }, rank) => ({
      name: variant ? `${algorithm}, ${variant}` : algorithm,
      value: loss,
      figure: loss < 1000 ? formatNumber(loss, 4) : amount(loss),
      color: rank === 0 ? COLORS[0] : PALE,
      lower: loss - standardError,
      upper: loss + standardError,
    }));
  return barPlot('Models compared', `Error in cross-validation (${lossName})`, bars);
}

/** What `permutationImportance` returns, as SVG. The first 15 columns are drawn. */
export function importancePlot({
  measure,
  columns,
}: Pick<ColumnImportances, 'measure' | 'columns'>): Promise<string> {
  const largest = Math.max(0, ...columns.slice(0, MOST_BARS).map(({ importance }) => importance));
  const bars = columns.map(({ name, importance }) => ({
    name,
    value: Math.max(0, importance),
    figure: importance > largest / 1000 ? amount(importance) : 'about 0',
    color: COLORS[0],
  }));
  return barPlot('Importance of each column', `${measure} when shuffled`, bars);
}

/** Signed bars, with intervals where there are any, as SVG. The first 15 are drawn. */
export function coefficientPlot(
  coefficients: readonly {
    readonly name: string;
    readonly estimate: number;
    readonly lower?: number;
    readonly upper?: number;
  }[],
  label: string = 'Coefficient',
): Promise<string> {
  const bars = coefficients.map(({ name, estimate, lower, upper }) => ({
    name,
    value: estimate,
    figure: signed(estimate),
    color: COLORS[estimate < 0 ? 1 : 0],
    lower,
    upper,
  }));
  return barPlot('Coefficients', fitted(label, WIDTH - 20), bars);
}
