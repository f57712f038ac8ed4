import { POINT_WIDTH, findBuckets } from './sort.ts';

const BLOCK_ROWS = 4096;
/** Spare room in a buffer, so that it fits the next round's parcel too. */
const HEADROOM = 1.25;

export interface Rows {
  readonly features: Float64Array;
  readonly labels: Float64Array;
  readonly weights: Float64Array | undefined;
}

export interface Scales {
  readonly labelScale: number;
  readonly weightScale: number;
}

export interface Bucketing extends Scales {
  /** Each bucket's least feature. Equal features always share a bucket. */
  readonly edges: Float64Array;
}

/** Consecutive buckets form a range. Each partition owns `rounds` consecutive ranges, and pools one per round. */
export interface Schedule {
  readonly rounds: number;
  readonly bucketsPerRange: number;
}

/** One partition's points for one range: its bucket `i` has those from `offsets[i]` to `offsets[i + 1]`. */
export interface Parcel {
  readonly points: Float64Array;
  readonly offsets: Int32Array;
}

/**
 * A partition's rows, each with its bucket. Rows that lie exactly on a bucket's edge are summed into one point:
 * a frequent feature is sure to be an edge, so no bucket is large however many rows are tied.
 */
export class BucketedRows {
  readonly #rows: Rows;
  readonly #bucketing: Bucketing;
  /** A row that is not sent, because it has no weight or lies on an edge, has the bucket past the last. */
  readonly #bucketOfRow: Uint16Array | Uint32Array;
  readonly #rowCounts: Int32Array;
  readonly #edgeSums: Float64Array;
  readonly #edgeWeights: Float64Array;
  #spareBuffers: Float64Array[] = [];

  constructor(rows: Rows, bucketing: Bucketing) {
    const { edges } = bucketing;
    this.#rows = rows;
    this.#bucketing = bucketing;
    this.#bucketOfRow = findBuckets(rows.features, edges);
    this.#rowCounts = new Int32Array(edges.length);
    this.#edgeSums = new Float64Array(edges.length);
    this.#edgeWeights = new Float64Array(edges.length);
    for (let start = 0; start < rows.labels.length; start += BLOCK_ROWS)
      this.#count(start, Math.min(start + BLOCK_ROWS, rows.labels.length));
  }

  /** The parcel for each of `count` partitions in one round. */
  parcels({ rounds, bucketsPerRange }: Schedule, round: number, count: number): Parcel[] {
    const { edges } = this.#bucketing;
    const isDue = new Uint8Array(edges.length + 1);
    const cursors = new Int32Array(edges.length);
    const targets = new Array<Float64Array>(edges.length);
    const parcels = Array.from({ length: count }, (_, owner): Parcel => {
      const first = (owner * rounds + round) * bucketsPerRange;
      const offsets = new Int32Array(bucketsPerRange + 1);
      for (let i = 0; i < bucketsPerRange; i++) {
        const size = this.#rowCounts[first + i] + Number(this.#edgeWeights[first + i] > 0);
        offsets[i + 1] = offsets[i] + POINT_WIDTH * size;
      }
      const points = this.#buffer(offsets[bucketsPerRange], round + 1 < rounds ? HEADROOM : 1);
      for (let i = 0, bucket = first; i < bucketsPerRange; i++, bucket++) {
        isDue[bucket] = 1;
        targets[bucket] = points;
        cursors[bucket] = offsets[i];
        if (this.#edgeWeights[bucket] === 0) continue;
        points.set([edges[bucket] + 0, this.#edgeSums[bucket], this.#edgeWeights[bucket]], offsets[i]);
        cursors[bucket] += POINT_WIDTH;
      }
      return { points, offsets };
    });
    const due = new Int32Array(BLOCK_ROWS);
    for (let start = 0; start < this.#bucketOfRow.length; start += BLOCK_ROWS)
      this.#scatter(due, this.#select(start, isDue, due), targets, cursors);
    return parcels;
  }

  /** Keeps the buffers of parcels that have been read, for the next round's: fresh memory is slow to touch. */
  recycle(parcels: readonly Parcel[]): void {
    this.#spareBuffers = parcels.map(({ points }) => points).sort((a, b) => a.length - b.length);
  }

  #buffer(length: number, headroom: number): Float64Array {
    const spare = this.#spareBuffers.findIndex((buffer) => buffer.length >= length);
    return spare < 0
      ? new Float64Array(Math.ceil(length * headroom))
      : this.#spareBuffers.splice(spare, 1)[0];
  }

  #count(start: number, end: number): void {
    const { features, labels, weights } = this.#rows;
    const { edges, labelScale, weightScale } = this.#bucketing;
    const bucketOfRow = this.#bucketOfRow;
    const rowCounts = this.#rowCounts;
    for (let row = start; row < end; row++) {
      const bucket = bucketOfRow[row];
      const weight = weights ? weights[row] * weightScale : 1;
      if (weight > 0 && features[row] !== edges[bucket]) {
        rowCounts[bucket] += 1;
      } else {
        bucketOfRow[row] = edges.length;
        if (weight > 0) this.#edgeSums[bucket] += weight * (labels[row] * labelScale);
        this.#edgeWeights[bucket] += weight;
      }
    }
  }

  /** Lists the rows of one block whose buckets are due, and counts them. A mask spares a branch for each row. */
  #select(start: number, isDue: Uint8Array, due: Int32Array): number {
    const bucketOfRow = this.#bucketOfRow;
    const end = Math.min(start + BLOCK_ROWS, bucketOfRow.length);
    let count = 0;
    for (let first = start; first < end; first += 32) {
      let mask = 0;
      for (let row = Math.min(first + 32, end) - 1; row >= first; row--)
        mask = (mask << 1) | isDue[bucketOfRow[row]];
      for (; mask !== 0; mask &= (mask - 1) | 0) due[count++] = first + 31 - Math.clz32(mask & (-mask | 0));
    }
    return count;
  }

  #scatter(due: Int32Array, count: number, targets: readonly Float64Array[], cursors: Int32Array): void {
    const { features, labels, weights } = this.#rows;
    const { labelScale, weightScale } = this.#bucketing;
    const bucketOfRow = this.#bucketOfRow;
    for (let i = 0; i < count; i++) {
      const row = due[i];
      const bucket = bucketOfRow[row];
      const points = targets[bucket];
      const at = cursors[bucket];
      const weight = weights ? weights[row] * weightScale : 1;
      // Adding 0 turns -0 into 0.
      points[at] = features[row] + 0;
      points[at + 1] = weight * (labels[row] * labelScale);
      points[at + 2] = weight;
      cursors[bucket] = at + POINT_WIDTH;
    }
  }
}
