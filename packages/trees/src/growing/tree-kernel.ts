import { Kernel, type Layout, type Workspace } from '@kindling-ml/compute/internal';
import wasm from '../../kernels/growing.ts?wasm';

/** A row is drawn at most this often for one tree. More has a chance below 1e-13. */
export const MOST_DRAWS = 15;

type Procedure = (...addressesAndCounts: number[]) => void;
type Counter = (...addressesAndCounts: number[]) => number;

/** The files in kernels/ give each function's arguments and layout. */
export type TreeFunctions = Readonly<
  Record<
    | 'addParcel'
    | 'addSums'
    | 'addToScores'
    | 'addVotes'
    | 'blendRows'
    | 'classPairs'
    | 'codeDraws'
    | 'drawRows'
    | 'routeByCode'
    | 'growAlone'
    | 'listRows'
    | 'listRowsByCell'
    | 'logTotals'
    | 'logisticPairs'
    | 'offerSplits'
    | 'residualPairs'
    | 'roundPairs'
    | 'softmaxPairs'
    | 'routeByWeight'
    | 'searchHistograms'
    | 'sumSizes'
    | 'sumSlots'
    | 'transposeBins',
    Procedure
  > &
    Record<
      | 'beginTree'
      | 'ceilingOf'
      | 'divideRows'
      | 'drawsInClass'
      | 'flattenTree'
      | 'nextStep'
      | 'packPairs'
      | 'sumHistograms'
      | 'takeSplits'
      | 'weighDraws'
      | 'writeParcel',
      Counter
    > & { isFull: WebAssembly.Global }
>;

const kernel = new Kernel<TreeFunctions>(wasm);

/** Sets the variables of kernels/fit.ts that have these names, and passes over all else. */
export function configure(functions: TreeFunctions, settings: object): void {
  for (const name in settings) {
    const variable = (functions as Record<string, unknown>)[name];
    if (variable instanceof WebAssembly.Global) variable.value = Number(settings[name as keyof object] ?? 0);
  }
}

export interface TreeWorkspace<Arrays extends Layout> extends Workspace<TreeFunctions, Arrays> {
  /** The addresses of the arrays, which are slow to ask for. 0 for an array that a fit does without. */
  readonly at: Readonly<Record<keyof Arrays, number>>;
}

/** An instance that knows the settings, and where its arrays are. */
export function treeWorkspace<const Arrays extends Layout>(
  layout: Arrays,
  settings: object,
): TreeWorkspace<Arrays> {
  const { exports, arrays } = kernel.workspace(layout);
  const at = Object.fromEntries(
    Object.entries(arrays as Record<string, Uint8Array>).map(([name, array]) => [
      name,
      array.length && array.byteOffset,
    ]),
  ) as Record<keyof Arrays, number>;
  configure(exports, { ...settings, ...at });
  return { exports, arrays, at };
}
