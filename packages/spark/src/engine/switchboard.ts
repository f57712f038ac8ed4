import type { Link } from '../wire/link.ts';
import type { Greeting, Lifeline } from '../wire/protocol.ts';

/** A process on an executor, which holds one partition. */
export interface Worker extends Greeting {
  readonly link: Link;
}

/** What has passed between the calling program and the workers. Rows that workers trade are not in it. */
export interface SparkTraffic {
  /** Passes over the data. */
  readonly rounds: number;
  readonly bytesSent: number;
  readonly bytesReceived: number;
}

/** Takes the workers' calls, and hands each worker to whoever waits for its source. */
export class Switchboard {
  rounds: number = 0;
  /** By source. */
  readonly waiting: Map<number, (worker: Worker) => void> = new Map();
  readonly #links = new Map<string, Link>();
  readonly #past = { bytesSent: 0, bytesReceived: 0 };

  get traffic(): SparkTraffic {
    const total = (key: 'bytesSent' | 'bytesReceived'): number =>
      [...this.#links.values()].reduce((sum, link) => sum + link[key], this.#past[key]);
    return { rounds: this.rounds, bytesSent: total('bytesSent'), bytesReceived: total('bytesReceived') };
  }

  readonly answer = (message: Greeting | Lifeline, link: Link): object => {
    const key = `${message.type} ${message.token}`;
    this.#links.set(key, link);
    void link.closed.then(() => {
      this.#links.delete(key);
      this.#past.bytesSent += link.bytesSent;
      this.#past.bytesReceived += link.bytesReceived;
      this.#links.get(`lifeline ${message.token}`)?.close();
    });
    if (message.type === 'lifeline') return {};
    const adopt = this.waiting.get(message.source);
    adopt?.({ ...message, link });
    return { isWanted: adopt !== undefined };
  };
}
