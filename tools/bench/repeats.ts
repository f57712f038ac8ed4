// One table's held-out loss is too noisy to tell a better fit from a luckier one, so this takes the mean over several.
import { matchesBest } from './quality.ts';
import { contest } from './race.ts';
import type { Mode } from './scaling.ts';
import type { Workload } from './workloads.ts';

const TABLES = 5;
const TEST_ROWS = 20_000;

const meanOf = (values: readonly number[]): number => values.reduce((a, b) => a + b) / values.length;

/** The workload on one of several tables that share no row, nor a seed, whose luck would last from one to the next. */
function onTable(workload: Workload, table: number): Workload {
  return {
    ...workload,
    params: { ...workload.params, seed: table },
    generate: (rows, width) =>
      workload.generate(TABLES * rows, width).slice(table * rows, (table + 1) * rows),
  };
}

async function measure(workload: Workload, scale: number): Promise<string[]> {
  const ours: number[] = [];
  const theirs = new Map<string, number[]>();
  for (let table = 0; table < TABLES; table++) {
    const found = await contest(onTable(workload, table), scale, false, TEST_ROWS);
    ours.push(found.ours.loss);
    for (const { contender, loss } of found.peers)
      theirs.set(contender, [...(theirs.get(contender) ?? []), loss]);
  }
  const [[peer, best]] = [...theirs].sort(([, a], [, b]) => meanOf(a) - meanOf(b));
  const gaps = ours.map((loss, table) => loss - best[table]);
  const error = Math.sqrt(meanOf(gaps.map((gap) => (gap - meanOf(gaps)) ** 2)) / (TABLES - 1));
  const matches = matchesBest(workload, meanOf(ours), meanOf(best));
  if (!matches) process.exitCode = 1;
  return [
    peer,
    ...[meanOf(best), meanOf(ours), error].map((value) => value.toFixed(4)),
    matches ? 'yes' : 'NO',
  ];
}

export const QUALITY_MODE: Mode = {
  header: ['best peer', 'its loss', 'our loss', 'standard error of the gap', 'matches'],
  suits: ({ family }) => family === 'trees' || family === 'neural',
  measure,
};
