// npm run bench -- [workload…] [options]. It prints Markdown. docs/benchmarks.md has the method.
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { chartOf } from './chart.ts';
import { COMMANDS_MODE } from './commands.ts';
import { EXPLAIN_MODE } from './explain.ts';
import { JAVASCRIPT_MODE } from './javascript.ts';
import { measureLimits } from './limits.ts';
import { markdownTable } from './markdown.ts';
import { floorReport, race, raceReport, type Race } from './race.ts';
import { QUALITY_MODE } from './repeats.ts';
import { SCALING_MODES, type Mode } from './scaling.ts';
import { SHAPES } from './shapes.ts';
import { WORKLOADS, asInSpark, type Workload } from './workloads.ts';

const MODES: Readonly<Record<string, Mode>> = {
  ...SCALING_MODES,
  quality: QUALITY_MODE,
  commands: COMMANDS_MODE,
  explain: EXPLAIN_MODE,
  javascript: JAVASCRIPT_MODE,
};
const MACHINE = `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`;

const { values: options, positionals: names } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: 'string', default: '1' },
    spark: { type: 'boolean', default: false },
    shape: { type: 'string' },
    mode: { type: 'string' },
    chart: { type: 'string' },
  },
});
const scale = Number(options.scale);
const shapes = options.shape === 'all' ? Object.keys(SHAPES) : options.shape?.split(',');
const isUnderstood =
  scale > 0 &&
  names.every((name) => WORKLOADS.some((workload) => workload.name === name)) &&
  (shapes ?? []).every((shape) => Object.hasOwn(SHAPES, shape)) &&
  (options.mode === undefined || (Object.hasOwn(MODES, options.mode) && !options.spark && !options.chart));
if (!isUnderstood) {
  console.error(`Usage: npm run bench -- [workload…] [--scale S] [--shape all|SHAPE,…] [--spark] [--chart FILE]
       npm run bench -- [workload…] [--scale S] [--shape all|SHAPE,…] --mode MODE
Workloads: ${WORKLOADS.map(({ name }) => name).join(' ')}
Shapes: ${Object.keys(SHAPES).join(' ')}
Modes: ${Object.keys(MODES).join(' ')}`);
  process.exit(2);
}

function inShapes(workload: Workload): Workload[] {
  if (!shapes) return [workload];
  return shapes.flatMap((shape) => {
    const reshaped = SHAPES[shape](workload);
    return reshaped ? [{ ...reshaped, name: `${workload.name}, ${shape}` }] : [];
  });
}

async function inTurn<Result>(
  workloads: Workload[],
  run: (workload: Workload) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const workload of workloads) {
    console.error(`${workload.name}…`);
    results.push(await run(workload));
  }
  return results;
}

async function runMode({ header, suits, measure, note }: Mode, workloads: Workload[]): Promise<string[]> {
  const rows = await inTurn(workloads.filter(suits), async (workload) => [
    workload.name,
    ...(await measure(workload, scale)),
  ]);
  return [markdownTable({ header: ['workload', ...header], rows }), ...(note ? [await note()] : [])];
}

async function runRaces(workloads: Workload[]): Promise<string[]> {
  const limits = await measureLimits();
  const races: Race[] = await inTurn(workloads, (workload) => race(workload, scale, options.spark, limits));
  if (races.some(({ isWorse }) => isWorse)) process.exitCode = 1;
  if (options.chart) writeFileSync(options.chart, chartOf(races, MACHINE));
  // The counts behind a floor are for the standard tables: few distinct values, for one, let trees do less.
  if (options.shape) return [markdownTable(raceReport(races))];
  const [bytes, operations] = [limits.bytes, limits.operations].map((rate) => (rate / 1e9).toFixed(1));
  return [
    markdownTable(raceReport(races)),
    `The limits were ${bytes} GB and ${operations} billion vector multiply-adds a second.`,
    markdownTable(floorReport(races)),
  ];
}

const chosen = WORKLOADS.filter(
  ({ name, algorithm }) => (names.length === 0 || names.includes(name)) && (algorithm || !options.spark),
)
  .flatMap(inShapes)
  .map((workload) => (options.spark ? asInSpark(workload) : workload));
const sections = await (options.mode ? runMode(MODES[options.mode], chosen) : runRaces(chosen));
console.log([`\n${MACHINE}, scale ${scale}`, ...sections].join('\n\n'));
