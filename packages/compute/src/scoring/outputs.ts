import { randomAt } from '@kindling-ml/core';
import wasm from '../../kernels/outputs.ts?wasm';
import { Kernel, copyBlock, type Workspace } from '../kernel.ts';

/** How a model's outputs follow from a row's scores. */
export type Link =
  | { readonly kind: 'identity' | 'exp' | 'softmax' }
  /** The class of the largest score, with no probabilities or with each score's share of their sum. */
  | { readonly kind: 'largest' | 'shares' }
  /** One margin stands for two classes. The cutoff is on the margin, or for `logistic` on the probability. */
  | { readonly kind: 'sign' | 'logistic'; readonly cutoff: number };

/** What a job writes: each row's scores, and the class or mean that the link makes of them. */
export interface Outputs {
  readonly scores: Float64Array;
  /** Absent for the identity. It may be `scores`, which are then not kept. */
  readonly predictions?: Float64Array;
}

type Exports = Record<
  | 'areFinite'
  | 'exponentiate'
  | 'deferToHost'
  | 'splitMargins'
  | 'chooseSides'
  | 'chooseLeaders'
  | 'logistic'
  | 'shares'
  | 'softmax',
  (...countsAndAddresses: number[]) => number
>;
type Doubles = readonly [Float64ArrayConstructor, number];
type Space = Workspace<Exports, Record<'scores' | 'work' | 'perClass' | 'classes', Doubles>>;

/** The most scores that are turned into outputs at a time. They stay in a core's own cache. */
export const MOST_SCORES = 4096;
const PROBES = 512;
/** Log odds this far from the cutoff's settle the class however the probability rounds, unless that is extreme. */
const SURE_DISTANCE = 1e-6;

const kernel = new Kernel<Exports>(wasm);
let space: Space | undefined;
let isMatched = false;

/** How many classes a row's `width` scores stand for. */
export function classCountOf(link: Link, width: number): number {
  return 'cutoff' in link ? 2 : width;
}

function newSpace(): Space {
  const [once, twice]: Doubles[] = [1, 2].map((count) => [Float64Array, count * MOST_SCORES]);
  return kernel.workspace({ scores: twice, work: twice, perClass: twice, classes: once });
}

/** Makes the kernel's exponentials this host's. One that rounds otherwise differs on a tenth of the probes. */
function matchHost({ exports, arrays: { work } }: Space): void {
  if (isMatched) return;
  isMatched = true;
  const probes = Float64Array.from({ length: PROBES }, (_, i) => 20 * randomAt(0, i) - 10);
  work.set(probes);
  exports.exponentiate(work.byteOffset, PROBES);
  if (probes.some((x, i) => Math.exp(x) !== work[i])) exports.deferToHost();
}

/** Turns the scores of a run of rows into a model's outputs, on SIMD kernels. One thread uses one at a time. */
export class OutputWriter {
  /** For the caller to fill, row by row, with up to {@link MOST_SCORES}. */
  readonly scores: Float64Array;
  readonly #space: Space;
  readonly #link: Link;
  readonly #width: number;
  readonly #outputs: Outputs;

  /** `width` is the number of scores in a row. */
  constructor(link: Link, width: number, outputs: Outputs) {
    this.#space = space ??= newSpace();
    this.scores = this.#space.arrays.scores;
    this.#link = link;
    this.#width = width;
    this.#outputs = outputs;
  }

  /** Writes the outputs of `count` rows from row `start` on. It returns false if a score is not finite. */
  write(start: number, count: number): boolean {
    const { exports, arrays } = this.#space;
    const { scores, predictions } = this.#outputs;
    const { kind } = this.#link;
    const width = this.#width;
    const at = this.scores.byteOffset;
    if (!exports.areFinite(at, count * width)) return false;
    if (scores !== predictions) copyBlock(scores.subarray(start * width), this.scores, 0, count * width);
    if (!predictions) return true;
    if (kind === 'exp') {
      matchHost(this.#space);
      exports.exponentiate(at, count);
    } else if (!this.#chooseSure(count)) this.#classify(count, false);
    copyBlock(predictions.subarray(start), kind === 'exp' ? this.scores : arrays.classes, 0, count);
    return true;
  }

  /** Writes a classifier's raw scores or probabilities for `count` rows, from row `start` of `target` on. */
  writePerClass(target: Float64Array, start: number, count: number, wantsRaw: boolean): void {
    const classes = classCountOf(this.#link, this.#width);
    this.#classify(count, wantsRaw);
    copyBlock(target.subarray(start * classes), this.#space.arrays.perClass, 0, count * classes);
  }

  /** Writes the classes without making probabilities. It returns false if one is too close to call that way. */
  #chooseSure(count: number): boolean {
    const { exports, arrays } = this.#space;
    const link = this.#link;
    const scores = arrays.scores.byteOffset;
    const classes = arrays.classes.byteOffset;
    if (link.kind === 'shares') return false;
    if (!('cutoff' in link))
      return exports.chooseLeaders(scores, count, this.#width, classes) > 0 || link.kind === 'largest';
    const { kind, cutoff } = link;
    if (kind === 'sign') return exports.chooseSides(scores, count, cutoff, cutoff, classes) > 0;
    if (!(cutoff * (1 - cutoff) > SURE_DISTANCE)) return false;
    const odds = Math.log(cutoff / (1 - cutoff));
    return exports.chooseSides(scores, count, odds - SURE_DISTANCE, odds + SURE_DISTANCE, classes) > 0;
  }

  #classify(count: number, byRaw: boolean): void {
    const { exports, arrays } = this.#space;
    const link = this.#link;
    if (!byRaw && link.kind !== 'shares') matchHost(this.#space);
    const [scores, work, perClass, classes] = Object.values(arrays).map((array) => array.byteOffset);
    if (link.kind === 'shares') exports.shares(scores, count, this.#width, work, perClass, classes);
    else if (!('cutoff' in link)) exports.softmax(scores, count, this.#width, work, perClass, classes);
    else if (byRaw) exports.splitMargins(scores, count, link.cutoff, perClass, classes);
    else exports.logistic(scores, count, link.cutoff, work, perClass, classes);
  }
}
