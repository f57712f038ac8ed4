/** Names for the columns that a pipeline adds, none of which the user's table has. */
export class ColumnNames {
  readonly #taken: ReadonlySet<string>;

  constructor(existing: readonly string[]) {
    this.#taken = new Set(existing);
  }

  /** `wanted`, or `wanted_2`, `wanted_3`… if the table has that. */
  free(wanted: string): string {
    let name = wanted;
    for (let suffix = 2; this.#taken.has(name); suffix++) name = `${wanted}_${suffix}`;
    return name;
  }

  /** The name for what a `step` makes from a column. */
  derived(source: string, step: string): string {
    return this.free(`${source} (${step})`);
  }
}
