import { times } from './markdown.ts';

export interface Bars {
  readonly name: string;
  readonly fit: number | undefined;
  readonly scoring: number | undefined;
}

const SERIES = [
  { key: 'fit', label: 'training', colour: '#c8501e' },
  { key: 'scoring', label: 'batch scoring', colour: '#2b6ca3' },
] as const;
const [WIDTH, LEFT, RIGHT, TOP, ROW, BAR] = [720, 130, 670, 70, 32, 12];

/** Each workload's ratios as bars from 1x on a logarithmic axis, so that a loss is as long as the like win. */
export function chartOf(workloads: readonly Bars[], caption: string): string {
  const powers = workloads.flatMap(({ fit = 1, scoring = 1 }) => [fit, scoring].map(Math.log2));
  const [least, most] = [Math.floor(Math.min(-1, ...powers) - 0.3), Math.ceil(Math.max(1, ...powers))];
  const xOf = (ratio: number): number =>
    Math.round(LEFT + ((RIGHT - LEFT) * (Math.log2(ratio) - least)) / (most - least));
  const bottom = TOP + ROW * workloads.length;
  const text = (x: number, y: number, anchor: string, words: string): string =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}">${words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`;
  const box = (x: number, y: number, width: number, colour: string): string =>
    `<rect x="${x}" y="${y}" width="${width}" height="${BAR}" fill="${colour}"/>`;
  const grid = Array.from({ length: most - least + 1 }, (_, i) => 2 ** (least + i)).flatMap((ratio) => [
    `<path d="M${xOf(ratio)} ${TOP - 6}V${bottom}" stroke="${ratio === 1 ? '#222' : '#e2e2e2'}"/>`,
    text(xOf(ratio), bottom + 16, 'middle', `${ratio}x`),
  ]);
  const legend = SERIES.flatMap(({ label, colour }, i) => [
    box(LEFT + 90 * i, 38, BAR, colour),
    text(LEFT + 90 * i + 17, 48, 'start', label),
  ]);
  const bars = workloads.flatMap((workload, row) => [
    text(LEFT - 10, TOP + ROW * row + BAR + 4, 'end', workload.name),
    ...SERIES.flatMap(({ key, colour }, i) => {
      const ratio = workload[key];
      if (ratio === undefined) return [];
      const [end, y] = [xOf(ratio), TOP + ROW * row + BAR * i];
      return [
        box(Math.min(end, xOf(1)), y, Math.abs(end - xOf(1)), colour),
        text(end + (ratio < 1 ? -4 : 4), y + 10, ratio < 1 ? 'end' : 'start', times(ratio)),
      ];
    }),
  ]);
  const title = "The fastest peer's time over Kindling's: right of 1x, Kindling is faster";
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 46}" width="${WIDTH}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#222">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<g font-size="14" font-weight="600">${text(LEFT, 24, 'start', title)}</g>`,
    ...legend,
    ...grid,
    ...bars,
    `<g fill="#666">${text(LEFT, bottom + 36, 'start', caption)}</g>`,
    '</svg>\n',
  ].join('\n');
}
