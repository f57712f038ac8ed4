import type { SurvivalGroup } from '../analysis/survival.ts';
import { SHARE_AXIS, WIDTH, colorAt, draw, fitted, legend, numberTick, thinned } from './draw.ts';

const MOST_STEPS = 200;

/** What `survivalGroups` returns, as SVG: steps for what happened, and dashes for what the model expected. */
export function survivalPlot(groups: readonly SurvivalGroup[], timeName: string = 'Time'): Promise<string> {
  return draw('Survival curves', (plot) => {
    const { marks, marginTop } = legend(
      plot,
      groups.map(({ name }) => name),
    );
    const lines = groups.map(({ observed, expected }, i) => {
      const line = { x: 'time', y: 'survival', stroke: colorAt(i) };
      return [
        plot.line(thinned(observed, MOST_STEPS), { ...line, curve: 'step-after', strokeWidth: 2 }),
        plot.line(expected, { ...line, strokeDasharray: '4 4' }),
      ];
    });
    return {
      marginTop,
      height: 272 + marginTop,
      grid: true,
      x: { ticks: 5, tickFormat: numberTick, label: fitted(timeName, WIDTH - 70) },
      y: { ...SHARE_AXIS, label: 'Rows still without the event' },
      marks: [lines, marks],
    };
  });
}
