import type {
  ConfusionMatrix,
  PrecisionRecallCurve,
  ReliabilityBin,
  RocCurve,
} from '@kindling-ml/evaluation';
import { amount } from '../text.ts';
import { COLORS, GREY, SHARE_AXIS, WIDTH, colorAt, draw, fitted, legend, thinned, widthOf } from './draw.ts';
import type { Marks, Plot } from './draw.ts';

/** One curve, or one for each of several named classes or models. */
export type PlottedCurves<Curve> = Curve | readonly (Curve & { readonly name: string })[];

const MOST_POINTS = 300;
const MOST_MATRIX_CLASSES = 12;
const GUIDE = { stroke: GREY, strokeDasharray: '4 4' };

function diagonal(plot: Plot): Marks[number] {
  return plot.line([0, 1], { x: plot.identity, y: plot.identity, ...GUIDE });
}

function curvePlot<Curve extends RocCurve | PrecisionRecallCurve>(
  title: string,
  curves: PlottedCurves<Curve>,
  axes: Record<'x' | 'y', [field: string, label: string]>,
  guide: (plot: Plot) => Marks[number],
): Promise<string> {
  const all = [curves].flat() as (Curve & { name?: string })[];
  return draw(title, (plot) => {
    const { marks, marginTop } = legend(
      plot,
      all.map(({ name = '', area }) => `${fitted(name, 122)} (${area.toFixed(2)})`),
    );
    const lines = all.map(({ points }, i) =>
      plot.line(thinned<object>(points, MOST_POINTS), {
        x: axes.x[0],
        y: axes.y[0],
        stroke: colorAt(i),
        strokeWidth: 2,
      }),
    );
    return {
      marginTop,
      height: 272 + marginTop,
      grid: true,
      x: { ...SHARE_AXIS, label: axes.x[1] },
      y: { ...SHARE_AXIS, label: axes.y[1] },
      marks: [guide(plot), lines, marks],
    };
  });
}

/** What `rocCurve` returns, as SVG. */
export function rocPlot(curves: PlottedCurves<RocCurve>): Promise<string> {
  return curvePlot(
    'ROC curve',
    curves,
    { x: ['FPR', 'False alarms among the other rows'], y: ['TPR', 'Cases found'] },
    diagonal,
  );
}

/** What `precisionRecallCurve` returns, as SVG. A single curve gets a line at the precision of guessing. */
export function precisionRecallPlot(curves: PlottedCurves<PrecisionRecallCurve>): Promise<string> {
  const chance = 'points' in curves ? curves.points.slice(-1) : [];
  return curvePlot(
    'Precision and recall',
    curves,
    { x: ['recall', 'Cases found (recall)'], y: ['precision', 'Alarms that are right (precision)'] },
    (plot) => plot.ruleY(chance, { y: 'precision', ...GUIDE }),
  );
}

/** What `reliabilityCurve` returns, as SVG. */
export function calibrationPlot(bins: readonly ReliabilityBin[]): Promise<string> {
  const point = { x: 'predicted', y: 'observed' };
  return draw('Calibration', (plot) => ({
    grid: true,
    x: { ...SHARE_AXIS, inset: 8, label: 'Probability that the model gave' },
    y: { ...SHARE_AXIS, inset: 8, label: 'How often it came true' },
    r: { range: [2, 10] },
    marks: [
      diagonal(plot),
      plot.line(bins, { ...point, stroke: COLORS[0], strokeOpacity: 0.35 }),
      plot.dot(bins, { ...point, r: 'weight', fill: COLORS[0], stroke: 'white' }),
    ],
  }));
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

/** Keeps the commonest classes, in their order, and merges the rest into one. */
function bounded({ names, counts }: Omit<ConfusionMatrix, 'labels'>): Omit<ConfusionMatrix, 'labels'> {
  if (names.length <= MOST_MATRIX_CLASSES) return { names, counts };
  const totals = counts.map(sum);
  const kept = [...names.keys()]
    .sort((a, b) => totals[b] - totals[a])
    .slice(0, MOST_MATRIX_CLASSES - 1)
    .sort((a, b) => a - b);
  const places = names.map((_, label) => (kept.includes(label) ? kept.indexOf(label) : kept.length));
  const merged = Array.from({ length: MOST_MATRIX_CLASSES }, () =>
    Array<number>(MOST_MATRIX_CLASSES).fill(0),
  );
  counts.forEach((row, i) => row.forEach((count, j) => (merged[places[i]][places[j]] += count)));
  return {
    names: [...kept.map((label) => names[label]), `${names.length - kept.length} others`],
    counts: merged,
  };
}

/** What `confusionMatrix` returns, as SVG. Beyond 12 classes, the rarest share the last row and column. */
export function confusionPlot(matrix: Omit<ConfusionMatrix, 'labels'>): Promise<string> {
  const { names, counts } = bounded(matrix);
  const labels = names.map((name) => fitted(name, 118));
  const longest = Math.max(0, ...labels.map(widthOf));
  const marginLeft = Math.max(52, longest + 12);
  const cellWidth = (WIDTH - marginLeft - 4) / names.length;
  const isSlanted = longest > cellWidth - 6;
  const marginBottom = isSlanted ? 44 + 0.72 * longest : 44;
  const cells = counts.flatMap((row, actual) =>
    row.map((count, predicted) => ({
      actual,
      predicted,
      count,
      shade: 0.14 + (0.42 * count) / (sum(row) || 1),
      // The merged classes are also confused with one another, so their corner is not all right.
      fill:
        actual !== predicted
          ? COLORS[1]
          : names !== matrix.names && actual === names.length - 1
            ? GREY
            : COLORS[0],
    })),
  );
  type Cell = (typeof cells)[number];
  const isCrowded = cells.some(({ count }) => widthOf(amount(count)) > cellWidth - 2);
  const compact = new Intl.NumberFormat('en-US', { notation: 'compact' });
  const axis = {
    domain: [...names.keys()],
    tickSize: 0,
    padding: 0.04,
    tickFormat: (i: number) => labels[i],
  };
  const place = { x: 'predicted', y: 'actual' };
  const filled = cells.filter(({ count }) => count > 0);
  return draw('Confusion matrix', (plot) => ({
    marginLeft,
    marginRight: 4,
    marginBottom,
    height: 28 + marginBottom + Math.max(228, 24 * names.length),
    x: { ...axis, label: 'Predicted', tickRotate: isSlanted ? -45 : 0 },
    y: { ...axis, label: 'Actual' },
    color: { type: 'identity' },
    opacity: { type: 'identity' },
    marks: [
      plot.cell(cells, { ...place, fill: '#f5f7f9' }),
      plot.cell(filled, { ...place, fill: 'fill', fillOpacity: 'shade' }),
      plot.text(filled, {
        ...place,
        text: ({ count }: Cell) => (isCrowded ? compact.format(count) : amount(count)),
        fontSize: isCrowded ? 10 : names.length < 5 ? 16 : 13,
      }),
    ],
  }));
}
