// Kindling beside its peers, on the same files.
import { join } from 'node:path';
import type { Bars } from './chart.ts';
import { bundleTimer, inScratchFolder, prepare, timings } from './jobs.ts';
import { floorOf, type Limits } from './limits.ts';
import { count, seconds, times, type Report } from './markdown.ts';
import { objectiveOf } from './objective.ts';
import { peerEnvironment, peerPython } from './python.ts';
import { doublesIn, lossOf, matchesBest } from './quality.ts';
import type { Job, Timing, Workload } from './workloads.ts';

type Rated = Timing & { readonly loss: number };

export interface Race extends Bars {
  readonly job: Job;
  readonly ours: Rated;
  readonly rival: Rated;
  readonly oneRow: number | undefined;
  readonly isWorse: boolean;
  readonly floor: ReturnType<typeof floorOf>;
}

function timePeers(job: Job, onSpark: boolean): Timing[] {
  const python = peerPython(onSpark);
  const script = join(import.meta.dirname, 'time_peers.py');
  const found = timings(
    python,
    [script, JSON.stringify(job), ...(onSpark ? ['spark'] : [])],
    peerEnvironment(python),
  );
  // Only Spark has the survival model and the factorisation machine.
  return found.length > 0 || onSpark ? found : timePeers(job, true);
}

interface Contest {
  readonly job: Job;
  /** The workload as its losses are matched. */
  readonly judged: Workload;
  readonly ours: Rated;
  readonly peers: Rated[];
}

/** Every contender's times and loss on one table. */
export function contest(
  workload: Workload,
  scale: number,
  onSpark: boolean,
  testRows?: number,
): Promise<Contest> {
  return inScratchFolder(async (folder) => {
    const [job, labels, train] = await prepare(workload, folder, scale, testRows);
    const objective = objectiveOf(workload, train.table);
    const rated = (timing: Timing): Rated => {
      const { predictions = '', coefficients = '' } = timing;
      if (objective) return { ...timing, loss: objective(doublesIn(coefficients)) };
      return { ...timing, loss: workload.metric ? lossOf(workload.metric, labels, predictions) : 0 };
    };
    // A convex fit is judged by its objective, whatever the workload's held-out metric is.
    const judged = objective ? { ...workload, metric: undefined } : workload;
    const peers = timePeers(job, onSpark).map(rated);
    const [ours] = timings(process.execPath, [await bundleTimer('time-kindling'), JSON.stringify(job)]).map(
      rated,
    );
    return { job, judged, ours, peers };
  });
}

export async function race(
  workload: Workload,
  scale: number,
  onSpark: boolean,
  limits: Limits,
): Promise<Race> {
  const { job, judged, ours, peers } = await contest(workload, scale, onSpark);
  const fastestToMatch = (loss: number): Rated =>
    peers
      .filter((peer) => matchesBest(judged, peer.loss, loss))
      .sort((a, b) => a.fitSeconds - b.fitSeconds)[0];
  // A peer that stops early is fast for nothing, so it must match the best peer, or Kindling where that is good enough.
  const best = Math.min(...peers.map((peer) => peer.loss));
  const isWorse = !matchesBest(judged, ours.loss, fastestToMatch(best).loss);
  const rival = fastestToMatch(isWorse ? best : Math.max(best, ours.loss));
  const againstAll = (key: 'scoreSeconds' | 'rowSeconds'): number | undefined =>
    Math.min(...peers.map((peer) => peer[key] ?? NaN)) / (ours[key] ?? NaN) || undefined;
  return {
    name: workload.name,
    job,
    ours,
    rival,
    fit: rival.fitSeconds / ours.fitSeconds,
    scoring: againstAll('scoreSeconds'),
    oneRow: againstAll('rowSeconds'),
    isWorse,
    floor: floorOf(job, ours.iterations ?? 0, limits),
  };
}

export function raceReport(races: readonly Race[]): Report {
  return {
    header: [
      'workload',
      'rows × features',
      'rival',
      'its fit (s)',
      'our fit (s)',
      'fit',
      'its loss',
      'our loss',
      'batch scoring',
      'one row',
      'memory',
    ],
    rows: races.map(({ name, job, ours, rival, fit, scoring, oneRow, isWorse }) => [
      name,
      `${count(job.rows)} × ${count(job.width)}`,
      rival.contender,
      seconds(rival.fitSeconds),
      seconds(ours.fitSeconds),
      times(fit),
      job.metric ? rival.loss.toFixed(5) : '',
      job.metric ? ours.loss.toFixed(5) + (isWorse ? ' WORSE' : '') : '',
      times(scoring),
      times(oneRow),
      times(ours.memory),
    ]),
  };
}

export function floorReport(races: readonly Race[]): Report {
  return {
    header: ['workload', 'limit', 'floor (s)', 'our fit (s)', 'distance'],
    rows: races.map(({ name, ours, floor }) => [
      name,
      floor.bound,
      seconds(floor.seconds),
      seconds(ours.fitSeconds),
      times(ours.fitSeconds / floor.seconds),
    ]),
  };
}
