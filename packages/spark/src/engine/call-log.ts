const fs = process.getBuiltinModule('node:fs');

export interface Call {
  readonly kind: 'aggregate' | 'exchange';
  readonly task: string;
  readonly input: Uint8Array;
}

/** The calls that a session has made. Their inputs go to a file, since a long fit of a wide model has gigabytes. */
export class CallLog {
  readonly #path: string;
  readonly #calls: (Omit<Call, 'input'> & { readonly size: number })[] = [];
  #file: number | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  append({ input, ...call }: Call): void {
    this.#file ??= fs.openSync(this.#path, 'w+');
    fs.writeFileSync(this.#file, input);
    this.#calls.push({ ...call, size: input.length });
  }

  *[Symbol.iterator](): Iterator<Call> {
    let position = 0;
    for (const { size, ...call } of this.#calls) {
      const input = new Uint8Array(size);
      position += fs.readSync(this.#file as number, input, 0, size, position);
      yield { ...call, input };
    }
  }

  close(): void {
    this.#calls.length = 0;
    if (this.#file === undefined) return;
    fs.closeSync(this.#file);
    this.#file = undefined;
    fs.rmSync(this.#path, { force: true });
  }
}
