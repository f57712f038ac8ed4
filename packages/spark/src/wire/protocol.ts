// What the calling program and the workers on the executors say to each other.
import type { Schema, TaskModule } from '@kindling-ml/core';
import type { Batch } from './batches.ts';
import type { Address } from './sockets.ts';

/** What Python tells a worker on its standard input, before the batches of its rows. */
export interface Assignment {
  readonly driver: Address;
  readonly secret: string;
  readonly source: number;
  readonly slot: number;
  readonly schema: Schema;
}

/** A worker's first words, once it holds its rows. */
export interface Greeting {
  readonly type: 'greeting';
  /** Unique to the process. */
  readonly token: string;
  readonly source: number;
  readonly slot: number;
  readonly numRows: number;
  /** Of the rows, to tell whether a reloaded partition is the one that was lost. */
  readonly digest: string;
  readonly address: Address;
}

/** A second connection, whose closing ends the worker even in the middle of a task. */
export interface Lifeline {
  readonly type: 'lifeline';
  readonly token: string;
}

/** The way from a worker's rows to those of a dataset. Each step's encoded value is the blob at its position. */
export interface Route {
  readonly steps: readonly { readonly id: number; readonly firstRow: number }[];
  readonly blobs: readonly Uint8Array[];
}

export interface Opening {
  readonly type: 'open';
  readonly session: number;
  readonly index: number;
  readonly firstRow: number;
  readonly schema: Schema;
  readonly tasks?: TaskModule;
}

export type Command =
  | ({ readonly type: 'count' } & Route)
  | (Opening & (Route | Batch))
  | { readonly type: 'close'; readonly session: number }
  | {
      /** `merge` joins the sums that were delivered. The task's input is the one blob. */
      readonly type: 'run' | 'receive' | 'merge';
      readonly session: number;
      readonly task: string;
      /** How many levels of merging lie below this one. */
      readonly depth: number;
      /** Where to deliver the sum, instead of replying with it. */
      readonly to?: Address;
      readonly blobs: readonly Uint8Array[];
    }
  | {
      readonly type: 'send';
      readonly session: number;
      readonly task: string;
      readonly peers: readonly Address[];
      readonly blobs: readonly Uint8Array[];
    }
  | {
      readonly type: 'deliver';
      readonly session: number;
      /** 0 for a parcel, and for a sum the depth at which it is to be merged. */
      readonly box: number;
      readonly from: number;
      readonly blobs: readonly Uint8Array[];
    }
  | { readonly type: 'rows'; readonly session: number; readonly start: number; readonly end: number };
