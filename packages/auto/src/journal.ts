import type { FitWarning } from '@kindling-ml/core';

/** What was decided, and what the user should be wary of. */
export class Journal {
  readonly decisions: string[] = [];
  readonly warnings: FitWarning[] = [];
  readonly #onWarning: (warning: FitWarning) => void;

  constructor(
    onWarning: (warning: FitWarning) => void = ({ message }) => console.warn(`Warning: ${message}`),
  ) {
    this.#onWarning = onWarning;
  }

  decide(sentence: string): void {
    this.decisions.push(sentence);
  }

  readonly warn = (warning: FitWarning): void => {
    this.warnings.push(warning);
    this.#onWarning(warning);
  };
}

/** "1 row", "1,200 rows". */
export function counted(count: number, noun: string, plural: string = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`;
}
