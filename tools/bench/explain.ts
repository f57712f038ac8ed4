// SHAP values beside LightGBM's and XGBoost's. Each library explains its own model, fitted with like settings.
import { join } from 'node:path';
import { bundleTimer, inScratchFolder, prepare, timings } from './jobs.ts';
import { count, seconds, times } from './markdown.ts';
import type { Measured } from './measure-kindling.ts';
import { peerEnvironment, peerPython } from './python.ts';
import type { Mode } from './scaling.ts';
import type { Workload } from './workloads.ts';

const EXPLAINED_ROWS = 2000;
const LARGEST_GAP = 1e-9;

type PeerTiming = Omit<Measured['explain'], 'gap'> & { readonly contender: string };

function measure(workload: Workload, scale: number): Promise<string[]> {
  return inScratchFolder(async (folder) => {
    const job = JSON.stringify((await prepare(workload, folder, scale, EXPLAINED_ROWS))[0]);
    const peers = timings<PeerTiming>(
      peerPython(),
      [join(import.meta.dirname, 'time_peers.py'), job, 'explain'],
      peerEnvironment(peerPython()),
    );
    const [{ measured: ours }] = timings<{ measured: Measured['explain'] }>(process.execPath, [
      await bundleTimer('measure-kindling'),
      'explain',
      job,
    ]);
    const [rival] = peers.sort((a, b) => a.batchSeconds - b.batchSeconds);
    const addsUp = ours.gap <= LARGEST_GAP;
    if (!addsUp) process.exitCode = 1;
    return [
      rival.contender,
      count(rival.leaves),
      count(ours.leaves),
      seconds(rival.batchSeconds),
      seconds(ours.batchSeconds),
      times(rival.batchSeconds / ours.batchSeconds),
      times(Math.min(...peers.map(({ rowSeconds }) => rowSeconds)) / ours.rowSeconds),
      addsUp ? 'yes' : `NO: by ${ours.gap}`,
    ];
  });
}

export const EXPLAIN_MODE: Mode = {
  header: ['rival', 'its leaves', 'ours', 'its batch (s)', 'ours (s)', 'batch', 'one row', 'adds up'],
  // Neither peer grows a forest deeper than this.
  suits: ({ family, params = {} }) =>
    family === 'trees' && !(params.numTrees && Number(params.maxDepth) > 16),
  measure,
};
