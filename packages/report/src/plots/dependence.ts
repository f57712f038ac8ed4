import type { PartialDependence } from '../analysis/dependence.ts';
import { WIDTH, colorAt, draw, fitted, legend, numberTick, widthOf } from './draw.ts';

/** Zooming in on a curve that hardly moves would make it look as strong as any other. */
function rangeOf(dependences: readonly PartialDependence[]): [number, number] {
  const values = dependences
    .flatMap(({ series }) => series.flatMap(({ means }) => means))
    .filter(Number.isFinite);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (dependences[0].isShare) return [0, Math.min(1, Math.max(0.01, 1.1 * most))];
  return most > least ? [least, most] : [least - 1, most + 1];
}

/** What `partialDependence` returns, as SVG. The axis of the prediction also covers `others`, so that they compare. */
export function partialDependencePlot(
  dependence: PartialDependence,
  others: readonly PartialDependence[] = [],
): Promise<string> {
  const { name, kind, values, series, isShare, outcome } = dependence;
  const title = `How the prediction depends on ${fitted(name, WIDTH)}`;
  const names = series.map((each) => each.name);
  const predicted = {
    domain: rangeOf([dependence, ...others]),
    nice: true,
    grid: true,
    ticks: 4,
    tickFormat: isShare ? '~%' : numberTick,
    label: fitted(outcome, WIDTH - 110),
  };
  if (kind === 'category') {
    const labels = values.map((value) => fitted(String(value), 160));
    const marginLeft = Math.max(52, ...labels.map((label) => widthOf(label) + 14));
    return draw(title, (plot) => {
      const { marks, marginTop } = legend(plot, names, marginLeft, 0);
      const dots = series.map(({ means }, i) =>
        plot.dot(means, { x: plot.identity, y: plot.indexOf, r: 5.5, fill: colorAt(i), stroke: 'white' }),
      );
      return {
        marginLeft,
        marginTop,
        height: marginTop + 44 + Math.max(120, 26 * values.length),
        x: { ...predicted, label: fitted(outcome, WIDTH - marginLeft), inset: 8 },
        y: { type: 'point', tickFormat: (i: number) => labels[i], tickSize: 0, grid: true, label: null },
        marks: [dots, marks],
      };
    });
  }
  const x = kind === 'date' ? values.map((time) => new Date(time)) : values;
  return draw(title, (plot) => {
    const { marks, marginTop } = legend(plot, names);
    const lines = series.map(({ means }, i) =>
      plot.line(means, { x, y: plot.identity, stroke: colorAt(i), strokeWidth: 2 }),
    );
    const dots = series.map(({ means }, i) =>
      plot.dot(means, { x, y: plot.identity, fill: colorAt(i), r: 2.5 }),
    );
    return {
      marginTop,
      marginBottom: kind === 'date' ? 56 : 44,
      height: marginTop + 210,
      x: { ticks: 5, tickFormat: kind === 'date' ? undefined : numberTick, label: fitted(name, WIDTH - 70) },
      y: predicted,
      marks: [lines, dots, marks],
    };
  });
}
