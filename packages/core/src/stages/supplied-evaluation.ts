import { KindlingError } from '../errors.ts';

/** What a family's `evaluate` methods run. Its index supplies that, so that a bundle of `/serve` goes without. */
export class SuppliedEvaluation<Functions> {
  readonly #packageName: string;
  #functions: Functions | undefined;

  constructor(packageName: string) {
    this.#packageName = packageName;
  }

  supply(functions: Functions): void {
    this.#functions = functions;
  }

  get functions(): Functions {
    if (this.#functions) return this.#functions;
    throw new KindlingError(
      'UNSUPPORTED',
      `"${this.#packageName}/serve" only predicts. To evaluate a model, import "${this.#packageName}/register".`,
    );
  }
}
